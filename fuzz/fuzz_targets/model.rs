//! The model loader on any bytes. What it accepts must predict, save and export soundly.
#![no_main]

use std::io;

use earlystop_cli::error::Error;
use earlystop_cli::model::{Header, Integers, Loaded, Model, Predictor, load};
use earlystop_cli::precision::Real;
use earlystop_fuzz::{Bytes, Float};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match load(data) {
        Ok(Loaded::F32(model)) => check(&model, Loaded::F32, data),
        Ok(Loaded::F64(model)) => check(&model, Loaded::F64, data),
        Err(error) => assert!(matches!(error, Error::Data(message) if !message.is_empty())),
    }
});

fn check<T: Real + Float>(model: &Model<T>, wrap: fn(Model<T>) -> Loaded, data: &[u8]) {
    let mut saved = Vec::new();
    model.save(&mut saved).unwrap();
    assert_eq!(load(&saved[..]), Ok(wrap(model.clone())));

    // No name may leave its string literal: without them, the source has the same lines.
    let [source, nameless] = [
        model,
        &Model { target: String::new(), columns: vec![String::new(); model.columns.len()], ..model.clone() },
    ]
    .map(|model| {
        let mut source = Vec::new();
        model.export(&mut source).unwrap();
        String::from_utf8(source).unwrap()
    });
    assert!(source.is_ascii());
    assert_eq!(without_strings(&source), without_strings(&nameless));

    if let Ok(header) = Header::new(model, "model") {
        header.write(&mut io::sink()).unwrap();
    }
    let bytes = &mut Bytes::new(data);
    if let Ok(integers) = Integers::new(model, 1 << bytes.below(16)) {
        integers
            .write_c(&mut io::sink(), "model")
            .and_then(|()| integers.write_rust(&mut io::sink()))
            .unwrap();
    }
    assert!(model.experience.half_width(T::from_f64(0.9)).ok().is_none_or(|width| width >= T::ZERO));

    for _ in 0..8 {
        let row: Vec<T> = model.columns.iter().map(|_| bytes.number()).collect();
        assert!(model.experience.first_outside(&row).is_none_or(|column| column < row.len()));
        match (model.predict(&row), &model.predictor) {
            (Ok(values), _) => assert!(values.len() == 1 && values[0].is_finite()),
            (Err(_), Predictor::Linear(_) | Predictor::Blend(_)) => {}
            (Err(_), Predictor::Tree(tree)) => {
                // Between two iterations, the difference of two values near the end of the range overflows.
                let is_extreme = tree.nodes().iter().any(|node| !(node.value() + node.value()).is_finite());
                assert!(is_extreme || row.iter().any(|value| !value.is_finite()));
            }
        }
    }
}

fn without_strings(source: &str) -> String {
    let source = source.replace("\\\\", "").replace("\\\"", "");
    source.split('"').step_by(2).collect()
}
