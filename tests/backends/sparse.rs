use earlystop::backends::{Sparse, SparseIndex};
use earlystop::prelude::*;
use earlystop::{Error, Input, Scalar};

use support::products::{assert_is_matrix, digits, image, transposed_image};

/// A pattern with empty rows and columns, and lines of many lengths.
fn entry(row: usize, col: usize) -> f64 {
    let stored = row % 5 != 3 && col % 7 != 2 && (row * 31 + col * 17).is_multiple_of(1 + row % 4);
    f64::from(stored) * (((row * 3 + col * 5) % 17) as f64 - 8.5) * 2.0
}

fn compress<T: Scalar, I: TryFrom<usize>>(
    (lines, len): (usize, usize),
    entry: impl Fn(usize, usize) -> f64,
) -> (Vec<I>, Vec<I>, Vec<T>) {
    let narrow = |index| I::try_from(index).ok().unwrap();
    let (mut offsets, mut indices, mut values) = (vec![narrow(0)], vec![], vec![]);
    for line in 0..lines {
        for index in (0..len).filter(|&index| entry(line, index) != 0.0) {
            indices.push(narrow(index));
            values.push(T::from_f64(entry(line, index)));
        }
        offsets.push(narrow(values.len()));
    }
    (offsets, indices, values)
}

fn both_layouts<T: Scalar, I: SparseIndex + TryFrom<usize>>() {
    for shape @ (rows, cols) in [(1, 1), (1, 9), (9, 1), (13, 40), (41, 12)] {
        let (offsets, indices, values) = compress::<T, I>(shape, entry);
        let csr = Sparse::from_rows(&offsets, &indices, &values, rows, cols).unwrap();
        assert_is_matrix(&csr, shape, &entry, "rows");
        assert_is_matrix(&csr.transposed(), (cols, rows), &|j, i| entry(i, j), "ᵀ");

        let (offsets, indices, values) = compress::<T, I>((cols, rows), |j, i| entry(i, j));
        let csc = Sparse::from_columns(offsets, indices, values, rows, cols).unwrap();
        assert_is_matrix(&csc, shape, &entry, "columns");
    }
}

#[test]
fn both_layouts_are_the_dense_matrix() {
    both_layouts::<f64, usize>();
    both_layouts::<f64, i32>();
    both_layouts::<f32, u16>();
}

/// Short lines go in blocks of 32: even ones of each length, uneven ones, and some with a long line among them.
#[test]
fn blocks_of_short_lines_give_the_plain_sums() {
    let size = (1 << 14) + 45;
    let len = |line: usize| match (line / 32 % 15, line % 32) {
        (12, place) => place * 7 % 10,
        (13, 5) => 37,
        (14, 9) => 400,
        (even, _) => even % 12,
    };
    let (mut offsets, mut places) = (vec![0], Vec::new());
    for line in 0..size {
        places.extend((0..len(line)).map(|k| (line, line.min(size - 800) + 2 * k)));
        offsets.push(places.len());
    }
    let (values, x, y) = (digits::<f64>(places.len(), 1), digits::<f64>(size, 2), digits::<f64>(size, 3));
    let product = |transposed: bool, x: &[f64]| {
        let mut sums = vec![0.0; size];
        for (&(line, index), value) in places.iter().zip(&values) {
            let (to, from) = if transposed { (index, line) } else { (line, index) };
            sums[to] += value * x[from];
        }
        sums
    };
    let indices = Vec::from_iter(places.iter().map(|place| place.1));
    let rows = Sparse::from_rows(&offsets, &indices, &values, size, size).unwrap();
    for (design, by_columns) in [(&rows as &dyn Backend<Scalar = f64>, false), (&rows.transposed(), true)] {
        assert_eq!(image(&design, &x), product(by_columns, &x));
        assert_eq!(transposed_image(&design, &y), product(!by_columns, &y));

        // With a power of two for the rate, two steps are exact.
        let (rate, mut estimate) = (0.5_f64.powi(17), vec![0.0; size]);
        let mut landweber = Landweber::new(design, &y).unwrap().with_learning_rate(rate).unwrap();
        for _ in 0..2 {
            let left = Vec::from_iter(y.iter().zip(product(by_columns, &estimate)).map(|(y, fit)| y - fit));
            estimate.iter_mut().zip(product(!by_columns, &left)).for_each(|(f, g)| *f += rate * g);
            landweber.step().unwrap();
            assert_eq!(landweber.estimate(), estimate);
        }
    }
}

#[test]
fn a_matrix_with_nothing_stored_is_zero() {
    let zero = Sparse::from_rows([0_u8; 3], [], [0.0_f64; 0], 2, 3).unwrap();
    assert_is_matrix(&zero, (2, 3), &|_, _| 0.0, "zero");
}

#[test]
fn faults_of_structure_are_named() {
    let fault = |offsets: &[i32], indices: &[i32], values: usize| {
        Sparse::from_rows(offsets, indices, vec![1.0; values], 2, 3).unwrap_err()
    };
    let at = |line| Error::InvalidSparse { line };
    let length = |input, expected, found| Error::Length { input, expected, found };
    assert_eq!(fault(&[0, 1], &[0], 1), length(Input::Offsets, 3, 2));
    assert_eq!(fault(&[0, 1, 1], &[0, 1], 2), length(Input::Indices, 1, 2));
    assert_eq!(fault(&[0, 1, 2], &[0, 1], 3), length(Input::Design, 2, 3));
    assert_eq!(fault(&[1, 2, 2], &[0, 1], 2), at(0), "counted from one");
    assert_eq!(fault(&[0, 2, 1], &[0, 1], 2), at(1), "falling offsets");
    assert_eq!(fault(&[0, 1, 3], &[0, 1], 2), at(1), "past the end");
    assert_eq!(fault(&[0, -1, 2], &[0, 1], 2), at(0), "negative offset");
    assert_eq!(fault(&[0, 1, 2], &[0, 3], 2), at(1), "index too large");
    assert_eq!(fault(&[0, 1, 2], &[-1, 0], 2), at(0), "negative index");
    assert_eq!(fault(&[0, 0, 2], &[1, 0], 2), at(1), "unsorted");
    assert_eq!(fault(&[0, 2, 2], &[1, 1], 2), at(0), "repeated");
    assert_eq!(
        Sparse::from_columns([0_u32], [], [0.0_f32; 0], 4, 0).unwrap_err(),
        Error::Empty { rows: 4, cols: 0 }
    );
}

#[cfg(feature = "alloc")]
#[test]
fn an_entry_that_is_not_finite_is_located() {
    let a = Sparse::from_rows([0, 1, 3], [1, 0, 2], [1.0, 2.0, f64::NAN], 2, 3).unwrap();
    let at = |row, col| Error::NotFiniteEntry { row, col };
    assert_eq!(Landweber::new(a, &[1.0, 0.0]).unwrap_err(), at(1, 2));
    assert_eq!(Omp::new(a, &[1.0, 0.0]).unwrap_err(), at(1, 2));
    let transposed = ConjugateGradients::new(a.transposed(), &[1.0; 3]);
    assert_eq!(transposed.unwrap_err(), at(2, 1));
}

#[test]
fn products_are_adjoint_where_threads_share_them() {
    use support::products::{image, transposed_image};

    let shape @ (rows, cols) = (1100, 701);
    let (offsets, indices, values) = compress::<f64, u32>(shape, |i, j| entry(i, j) / 3.0);
    assert!(values.len() > 1 << 18);
    let a = Sparse::from_rows(offsets, indices, values, rows, cols).unwrap();
    let (x, y) = (digits::<f64>(cols, 3), digits::<f64>(rows, 4));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let sides = [dot(&image(&a, &x), &y), dot(&transposed_image(&a, &y), &x)];
    assert!((sides[0] / sides[1] - 1.0).abs() < 1e-11, "{sides:?}");

    #[cfg(feature = "parallel")]
    support::products::assert_same_on_any_threads(|| {
        let mut cg = ConjugateGradients::new(&a, &y).unwrap();
        let mut landweber = Landweber::new(&a, &y).unwrap();
        assert!(cg.run(Iterations::new(2)).reached());
        assert!(landweber.run(Iterations::new(2)).reached());
        [cg.estimate(), landweber.estimate()].concat()
    });
}
