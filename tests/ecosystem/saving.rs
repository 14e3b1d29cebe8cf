//! Models and outcomes through `serde`, as text and as bytes.

use std::fmt::Debug;

use earlystop::{Error, Input, LinearModel, Node, Outcome, Reason, Scalar, TreeModel, prelude::*};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

type OwnedTree<T> = TreeModel<T, Vec<Node<T>>>;

/// The value read back from JSON and from postcard. `Debug` prints every bit of a finite float.
fn copies<V: Serialize + Debug, W: DeserializeOwned + Debug>(value: &V) -> [W; 2] {
    let mut bytes = vec![0; 1 << 14];
    let copies = [
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        postcard::from_bytes(postcard::to_slice(value, &mut bytes).unwrap()).unwrap(),
    ];
    copies.iter().for_each(|copy| assert_eq!(format!("{copy:?}"), format!("{value:?}")));
    copies
}

fn round_trips<T: Scalar + Serialize + DeserializeOwned>() {
    let row = |i: usize| [1.0, 2.3, 7.1].map(|rate| T::from_f64((rate * (i * i) as f64).sin() / 3.0));
    let x: [_; 40] = std::array::from_fn(row);
    let y = x.map(|[a, b, _]| a - b * b);
    let bits = |prediction: Result<T, Error>| prediction.unwrap().to_f64().to_bits();

    let mut tree = Tree::new(&x, &y).unwrap();
    let outcome = tree.run(Discrepancy::new(T::from_f64(0.002)).unwrap().interpolated());
    assert!(outcome.stop().fraction() > T::ZERO);
    assert_eq!(copies::<_, Outcome<T>>(&outcome), [outcome; 2]);
    for copy in copies::<_, OwnedTree<T>>(&tree.model()) {
        copy.validate().unwrap();
        assert!((0..99).all(|i| bits(copy.predict(&row(i))) == bits(tree.model().predict(&row(i)))));
    }

    let mut omp = Omp::new(&x, &y).unwrap();
    let outcome = omp.run(Discrepancy::new(T::ZERO).unwrap());
    assert_eq!(copies::<_, Outcome<T>>(&outcome)[0].reason(), Reason::Exhausted);
    for copy in copies::<_, LinearModel<T, Vec<T>>>(&omp.model()) {
        assert!((0..99).all(|i| bits(copy.predict(&row(i))) == bits(omp.model().predict(&row(i)))));
    }
}

#[test]
fn models_and_outcomes_keep_every_bit() {
    round_trips::<f32>();
    round_trips::<f64>();
}

fn stump() -> Value {
    json!({
        "nodes": [
            {"value": 2.0, "rows": 4, "split": {"column": 0, "threshold": 0.5, "left": 1, "iteration": 1}},
            {"value": 1.0, "rows": 2, "split": null},
            {"value": 3.0, "rows": 2, "split": null},
        ],
        "cols": 1,
        "stop": {"iteration": 1, "fraction": 0.0},
    })
}

fn stump_with(pointer: &str, value: Value) -> serde_json::Result<OwnedTree<f32>> {
    let mut stored = stump();
    *stored.pointer_mut(pointer).unwrap() = value;
    serde_json::from_value(stored)
}

#[test]
fn the_stored_names_stay() {
    let tree: OwnedTree<f64> = serde_json::from_value(stump()).unwrap();
    assert_eq!(tree.predict(&[0.9]), Ok(3.0));
    assert_eq!(serde_json::to_value(tree).unwrap(), stump());

    let linear = json!({"coefficients": [2.0, -1.0], "intercept": 0.5});
    let linear: LinearModel<f64, [f64; 2]> = serde_json::from_value(linear).unwrap();
    assert_eq!(linear.predict(&[3.0, 1.0]), Ok(5.5));

    let outcome = TruncatedSvd::new(Diagonal::new([2.0, 1.0]), &[3.0, 0.5]).unwrap().run(Iterations::new(1));
    assert_eq!(
        serde_json::to_value(outcome).unwrap(),
        json!({"stop": {"iteration": 1, "fraction": 0.0}, "residual": 0.25, "reason": "rule_met", "iterations": 1}),
    );
}

#[test]
fn a_hostile_tree_is_refused_whether_validated_or_not() {
    let looping = json!({"column": 0, "threshold": 0.5, "left": 0, "iteration": 1});
    let faults = [
        ("/nodes", json!([]), 0),
        ("/nodes/0/split/left", json!(0), 0),
        ("/nodes/0/split/left", json!(2), 0),
        ("/nodes/0/split/left", json!(u32::MAX), 0),
        ("/nodes/0/split/column", json!(1), 0),
        ("/nodes/0/split/threshold", json!(1e300), 0),
        ("/nodes/2/split", looping, 2),
        ("/nodes/2/value", json!(-1e300), 2),
    ];
    for (pointer, value, index) in faults {
        let tree = stump_with(pointer, value).unwrap();
        assert_eq!(tree.validate(), Err(Error::InvalidNode { index }), "{pointer}");
        assert_eq!(tree.predict(&[0.9]), Err(Error::InvalidNode { index }), "{pointer}");
    }
    for fraction in [-0.5, 1.0, 1e300] {
        assert!(stump_with("/stop/fraction", json!(fraction)).unwrap_err().to_string().contains("fraction"));
    }
    let endless = stump_with("/stop", json!({"iteration": usize::MAX, "fraction": 0.5})).unwrap();
    assert_eq!(endless.predict(&[0.9]), Ok(3.0));
}

#[test]
fn a_linear_model_that_overflows_its_precision_is_refused() {
    let model: LinearModel<f32, Vec<f32>> =
        serde_json::from_value(json!({"coefficients": [1.0, 1e300], "intercept": 0.0})).unwrap();
    let fault = Error::NotFinite { input: Input::Coefficients, index: 1 };
    assert_eq!(model.predict(&[1.0, 0.0]), Err(fault));
}

#[test]
fn no_damaged_byte_gives_a_panic_or_nan() {
    type OnDevice = TreeModel<f32, heapless::Vec<Node<f32>, 7>>;
    let tree: OwnedTree<f32> = serde_json::from_value(stump()).unwrap();
    let packet = postcard::to_slice(&tree, &mut [0; 64]).unwrap().to_vec();
    let mut accepted = 0;
    for place in 0..packet.len() {
        assert!(postcard::from_bytes::<OnDevice>(&packet[..place]).is_err());
        for byte in 0..=u8::MAX {
            let mut damaged = packet.clone();
            damaged[place] = byte;
            if let Ok(Ok(value)) = postcard::from_bytes::<OnDevice>(&damaged).map(|tree| tree.predict(&[0.9]))
            {
                assert!(value.is_finite());
                accepted += 1;
            }
        }
    }
    assert!(accepted >= packet.len(), "the undamaged packets at least");
}

#[test]
fn a_checked_model_refuses_every_flipped_bit_and_a_blank_page() {
    fn check<M: DeserializeOwned + PartialEq + Debug>(model: M)
    where
        earlystop::Checked<M>: Serialize + DeserializeOwned,
    {
        let (load, model, mut page) = (
            |page: &[u8]| postcard::from_bytes::<earlystop::Checked<M>>(page),
            earlystop::Checked(model),
            [0; 256],
        );
        assert!(load(&page).is_err() && load(&[0xff; 256]).is_err());
        let len = postcard::to_slice(&model, &mut page).unwrap().len();
        assert_eq!(load(&page).unwrap(), model);
        for bit in 0..8 * len {
            let mut damaged = page;
            damaged[bit / 8] ^= 1 << (bit % 8);
            // A flip may only spell the same number at greater length.
            assert!(load(&damaged).ok().is_none_or(|loaded| loaded == model), "bit {bit}");
        }
    }
    check(LinearModel::new(vec![2.0_f32, 0.0, -1.5], 0.5));
    let mut tree = Tree::new(&[[1.0_f32], [2.0], [3.0], [4.0]], &[0.0, 0.1, 2.0, 2.5]).unwrap();
    assert!(tree.run(Iterations::new(2)).reached());
    check(tree.model().into_owned());
}
