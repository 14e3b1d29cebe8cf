//! Open ends, and the choice between them and zeros.

use earlystop::Error;
use earlystop::backends::{Convolution, Window};
use earlystop::solve::{Ends, Method, Rule, Solve};

use crate::support::*;

const METHODS: [Method; 3] = [Method::TruncatedSvd, Method::Landweber, Method::ConjugateGradients];

#[test]
fn open_ends_see_the_larger_signal_and_crop_to_the_record() {
    let (kernel, whole) = ([1.0, 2.0, 4.0, 8.0], normal(1, 13));
    for (window, before) in [(Window::Same, 2), (Window::Causal, 3)] {
        let closed = Convolution::new(kernel, 10).unwrap().with_window(window).unwrap();
        let open = closed.clone().with_open_ends().unwrap();
        assert!(distance(&apply(&open, &whole), &valid(&kernel, &whole)) < 1e-14);
        let kept = Vec::from_iter(open.crop(&whole));
        assert_eq!(kept, whole[before..][..10]);
        // Away from the edges the two agree, so the crop is not shifted.
        assert!(distance(&apply(&closed, &kept)[3..7], &apply(&open, &whole)[3..7]) < 1e-14);
        assert!(matches!(open.with_open_ends(), Err(Error::Parameter { .. })));
    }
    let full = Convolution::new(kernel, 10).unwrap().with_window(Window::Full).unwrap();
    assert!(matches!(full.with_open_ends(), Err(Error::Parameter { .. })));
}

#[test]
fn an_image_is_cropped_along_both_axes() {
    let open = Convolution::image([1.0; 6], (3, 2), (2, 3)).unwrap().with_open_ends().unwrap();
    let whole = Vec::from_iter((0..16).map(f64::from));
    assert!(open.crop(&whole).eq([5.0, 6.0, 7.0, 9.0, 10.0, 11.0]));
}

#[test]
fn a_constant_comes_back_whatever_the_kernel_sums_to() {
    let kernels: [&[f64]; 6] =
        [&[0.25, 0.5, 0.25], &[0.25; 4], &[1.0, 2.0, 1.0], &[-0.5, -0.2], &[-1.0, 3.0, -1.0], &[0.1; 11]];
    for (kernel, window) in
        kernels.into_iter().flat_map(|kernel| [(kernel, Window::Same), (kernel, Window::Causal)])
    {
        let (sum, automatic) = (kernel.iter().sum::<f64>(), Solve::new().window(window));
        let named = METHODS.map(|method| automatic.clone().method(method).noise_level(0.01));
        for solve in named.iter().chain([&automatic]) {
            let found = solve.deconvolve(kernel, &[100.0; 8]).unwrap();
            assert!(
                distance(found.estimate(), &[100.0 / sum; 8]) < 1e-9,
                "{kernel:?}, {window:?}: {found:?}"
            );
        }
    }
}

#[test]
fn a_kernel_that_sums_to_zero_starts_at_zero() {
    let (open, mut start) = (Convolution::new([1.0, -1.0], 4).unwrap().with_open_ends().unwrap(), [9.0; 5]);
    open.start(&[1.0; 4], &mut start, &mut [0.0; 9]).unwrap();
    assert_eq!(start, [0.0; 5]);
    assert_eq!(
        open.start(&[1.0; 4], &mut start, &mut [0.0; 8]),
        Err(Error::Workspace { needed: 9, found: 8 })
    );
    // Equal differences are a ramp, and the shortest has the mean 0.
    let found = Solve::new().ends(Ends::Open).deconvolve(&[1.0, -1.0], &[1.0; 4]).unwrap();
    assert!(distance(found.estimate(), &[-1.0, 0.0, 1.0, 2.0]) < 1e-9);
}

#[test]
fn zero_ends_are_kept_where_they_fit() {
    let (kernel, truth) = (gaussian(3.0), trace(500));
    let y = noisy(&apply(&Convolution::new(&kernel, 500).unwrap(), &truth), 0.5, 0.0, 1);
    let found = Solve::new().deconvolve(&kernel, &y).unwrap();
    assert_eq!(found.ends(), Some(Ends::Zero));
    assert!(distance(found.estimate(), &truth) < 1.5);
}

#[test]
fn a_misfit_is_corrected_or_warned_of_by_what_was_named() {
    // So long that the edges are lost in the residual of the whole.
    let kernel = gaussian(2.0);
    let y =
        noisy(&valid(&kernel, &Vec::from_iter(trace(20_000).iter().map(|value| value - 980.0))), 1.0, 0.0, 2);
    let cg = Solve::new().method(Method::ConjugateGradients);
    for (solve, ends, note) in [
        (Solve::new().rule(Rule::Iterations(2)), Ends::Open, None),
        (cg.clone().rule(Rule::Iterations(2)).ends(Ends::Auto), Ends::Open, None),
        (cg.clone().noise_level(1.0), Ends::Open, Some("ends_opened")),
        (cg.clone().rule(Rule::Iterations(2)), Ends::Zero, Some("zero_ends_misfit")),
        (Solve::new().ends(Ends::Zero).max_iterations(3), Ends::Zero, Some("zero_ends_misfit")),
    ] {
        let found = solve.deconvolve(&kernel, &y).unwrap();
        assert_eq!((found.ends(), codes(&found).first().copied()), (Some(ends), note), "{solve:?}");
        assert_eq!(found.estimate().len(), y.len());
    }
}

#[test]
fn a_given_start_has_the_estimates_shape() {
    let solve = Solve::new().ends(Ends::Open).rule(Rule::Iterations(0)).initial([1.0, 2.0, 3.0]);
    let found = solve.deconvolve(&[0.25, 0.5, 0.25], &[1.25, 2.0, 2.75]).unwrap();
    assert_eq!((found.estimate(), found.outcome().residual()), (&[1.0, 2.0, 3.0][..], 0.0));
}
