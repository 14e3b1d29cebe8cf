//! Who chooses, and what is said about it.

use std::sync::atomic::{AtomicUsize, Ordering};

use earlystop::fit::{Fit, Model, NoiseSource, Note, Rule};
use earlystop::noise::ScaledLasso;
use earlystop::rules::Discrepancy;
use earlystop::{Error, Estimator, Omp, Reason};

use crate::support::{Table, assert_near, codes, coefficients, nodes};

fn automatic() -> [Fit<f64>; 4] {
    [Fit::omp(), Fit::boosting(), Fit::tree(), Fit::tree().shrink()].map(|fit| fit.rule(Rule::Auto))
}

#[test]
fn pure_noise_gives_the_mean() {
    for shape in [(12, 1), (100, 1), (200, 10), (30, 200)] {
        for fit in automatic() {
            let fits = (0..100).map(|seed| Table::normal(seed, shape, 1.0, |_| 5.0).fit(fit));
            let means = fits.filter(|fitted| codes(fitted) == ["nothing_found"]).count();
            assert!(means >= 90, "{means} for {fit:?} on {shape:?}");
        }
    }
}

#[test]
fn a_noiseless_table_is_fitted_exactly() {
    let [omp, boosting, tree, shrunk] = automatic();
    let plane = |x: &[f64]| 1.0 + x.iter().take(30).sum::<f64>();
    let steps = |x: &[f64]| 3.0 * f64::from(x[0] > 0.3) + 2.0 * f64::from(x[1] > 0.0 && x[2] < 1.0);
    for seed in 0..10 {
        let linear = [(3, 1), (5, 2), (200, 8), (45, 30)].map(|shape| Table::normal(seed, shape, 0.0, plane));
        let wide = Table::normal(seed, (50, 200), 0.0, |x| x[3] - 2.0 * x[70]);
        for (table, fit) in linear.iter().chain([&wide]).flat_map(|table| [(table, omp), (table, boosting)]) {
            assert!(table.error(&table.fit(fit)) < 1e-20, "{seed}: {} rows, {fit:?}", table.y.len());
        }
        for (rows, fit) in [(100, tree), (500, tree), (500, shrunk)] {
            let table = Table::normal(seed, (rows, 6), 0.0, steps);
            assert_eq!(table.error(&table.fit(fit)), 0.0, "{seed}: {rows} rows");
        }
    }
}

#[test]
fn a_sound_default_is_the_papers_procedure() {
    let table = Table::normal(0, (200, 20), 1.0, |x| 2.0 * x[0] - x[1]);
    let variance = ScaledLasso::new().estimate(table.design(), &table.y).unwrap().variance();
    let mut omp = Omp::new(table.design(), &table.y).unwrap();
    let outcome = omp.run(Discrepancy::new(variance).unwrap());

    let calls = AtomicUsize::new(0);
    let count = |_, _| _ = calls.fetch_add(1, Ordering::Relaxed);
    let fitted = Fit::omp().run_with(table.design(), &table.y, count).unwrap();
    assert_eq!(
        (fitted.rule(), fitted.outcome(), fitted.threshold()),
        (Rule::Discrepancy, outcome, Some(variance))
    );
    assert_eq!((fitted.noise_source(), fitted.notes()), (Some(NoiseSource::ScaledLasso), &[][..]));
    assert!(calls.into_inner() > outcome.iterations());
    assert_near(fitted.variance_explained(), 1.0 - outcome.residual() / fitted.residuals()[0], 1e-12);
    assert_eq!(fitted.into_model(), Model::Linear(omp.model().into_owned()));
}

#[test]
fn a_noise_estimate_that_is_too_high_is_corrected_unless_the_rule_is_named() {
    for (table, fit) in [(Table::spectra(0), Fit::omp()), (Table::steep(0), Fit::tree())] {
        let (corrected, literal) = (table.fit(fit), table.fit(fit.rule(Rule::Discrepancy)));
        assert_eq!((codes(&corrected), corrected.rule()), (vec!["noise_corrected"], Rule::Auto));
        assert_eq!(corrected.model(), table.fit(fit.rule(Rule::Auto)).model());
        assert_eq!((codes(&literal), literal.rule()), (vec!["noise_too_high"], Rule::Discrepancy));
        assert!(literal.notes()[0].is_warning() && !corrected.notes()[0].is_warning());
        assert!(table.error(&literal) > 10.0 * table.error(&corrected));

        let given = table.fit(fit.noise_variance(literal.noise_variance().unwrap()));
        assert_eq!((given.model(), given.notes()), (literal.model(), &[][..]));
        // A setting of the discrepancy rule keeps that rule, at the lower noise.
        let safe = table.fit(fit.safety_factor(2.0));
        assert_eq!(safe.threshold(), corrected.noise_variance().map(|variance| 4.0 * variance));
    }
}

#[test]
fn copies_of_records_count_once() {
    let once = Table::normal(5, (120, 3), 1.0, |x| 3.0 * f64::from(x[0] > 0.0) + x[1]);
    for extra in [60, 120, 240] {
        let repeated = |values: &[f64], width: usize| {
            values.iter().cycle().take((120 + extra) * width).copied().collect()
        };
        let table = Table { values: repeated(&once.values, 3), y: repeated(&once.y, 1), ..once.clone() };
        for fit in [Fit::omp(), Fit::tree()].into_iter().chain(automatic()) {
            let fitted = table.fit(fit);
            assert_eq!(fitted.model(), once.fit(fit).model());
            assert!(matches!(fitted.notes()[0], Note::RepeatsLeftOut { repeats, .. } if repeats == extra));
        }
        let literal = table.fit(Fit::tree().rule(Rule::Discrepancy));
        assert!(codes(&literal).contains(&"repeats_kept") && nodes(&literal)[0].rows() == 120 + extra);
    }
}

#[test]
fn records_that_are_equal_by_chance_all_count() {
    let ratings = Table::of(0, 600, 0.0, |random| {
        let row = Vec::from_iter((0..4).map(|_| (3.0 * random.uniform()).floor()));
        let rating = (row[0] + random.normal()).round();
        (row, rating)
    });
    let steps = Table::of(0, 60, 0.0, |random| {
        let x = (10.0 * random.uniform()).floor();
        (vec![x], (x / 4.0).floor())
    });
    for table in [ratings, steps] {
        assert_eq!(nodes(&table.fit(Fit::tree().rule(Rule::Auto)))[0].rows(), table.y.len());
    }
}

#[test]
fn a_search_that_is_cut_short_keeps_its_best_step() {
    let table = Table::normal(0, (100, 30), 1.0, |x| 5.0 * x[0]);
    let fitted = table.fit(Fit::omp().rule(Rule::Auto).max_iterations(4));
    assert_eq!((fitted.outcome().stop().iteration(), fitted.outcome().reason()), (1, Reason::IterationCap));
    assert_eq!(coefficients(&fitted).iter().filter(|&&value| value != 0.0).count(), 1);
}

#[test]
fn degenerate_tables_give_a_model_and_bad_ones_an_error() {
    for fit in automatic() {
        let predicted = |x: &[[f64; 1]], y: &[f64]| {
            let design = earlystop::backends::Dense::from_rows(x.as_flattened(), x.len(), 1).unwrap();
            fit.run(design, y).and_then(|fitted| fitted.model().predict(&[1.0]))
        };
        assert_eq!(predicted(&[[1.0]], &[3.0]), Ok(3.0));
        assert_eq!(predicted(&[[1.0], [2.0]], &[3.0, 5.0]), Ok(4.0));
        assert_eq!(predicted(&[[1.0]; 4], &[1.0, 2.0, 3.0, 6.0]), Ok(3.0));
        assert_eq!(predicted(&[[1.0], [2.0], [3.0], [4.0]], &[0.0; 4]), Ok(0.0));
        assert_eq!(
            predicted(&[[1.0], [f64::NAN]], &[1.0, 2.0]),
            Err(Error::NotFiniteEntry { row: 1, col: 0 })
        );
        assert!(matches!(predicted(&[[1.0], [2.0]], &[1.0]), Err(Error::Length { .. })));
        assert!(matches!(
            predicted(&[[1.0], [2.0]], &[1.0, f64::NAN]),
            Err(Error::NotFinite { index: 1, .. })
        ));
    }
}

#[test]
fn settings_that_do_not_go_together_are_refused() {
    for fit in [
        Fit::omp().shrink(),
        Fit::omp().learning_rate(0.5),
        Fit::boosting().learning_rate(2.0),
        Fit::tree().two_step(),
        Fit::tree().rule(Rule::ResidualRatio),
        Fit::tree().min_leaf(0),
        Fit::tree().rule(Rule::Auto).interpolate(),
        Fit::omp().rule(Rule::Auto).two_step(),
        Fit::omp().noise_variance(-1.0),
        Fit::omp().safety_factor(0.0),
    ] {
        assert!(matches!(fit.run([[1.0], [2.0]], &[1.0, 2.0]), Err(Error::Parameter { .. })), "{fit:?}");
    }
}
