//! What the release wrote through `serde`, as JSON and as `postcard` bytes, must open whole.

use std::fmt::Debug;

use earlystop::{LinearModel, Node, Outcome, Reason, Scalar, TreeModel};
use serde::de::DeserializeOwned;

const TREE: &str = r#"{"nodes":[{"value":3.5,"rows":4,"split":{"column":0,"threshold":2.5,"left":1,"iteration":1}},
    {"value":1.0,"rows":2,"split":null},
    {"value":6.0,"rows":2,"split":{"column":0,"threshold":3.5,"left":3,"iteration":2}},
    {"value":5.0,"rows":1,"split":null},
    {"value":7.0,"rows":1,"split":null}],
    "cols":2,"stop":{"iteration":1,"fraction":0.5}}"#;
const OUTCOME: &str =
    r#"{"stop":{"iteration":1,"fraction":0.5},"residual":0.125,"reason":"rule_met","iterations":2}"#;
const LINEAR: &str = r#"{"coefficients":[2.0,-0.25],"intercept":3.0}"#;
const REASONS: &str = r#"["rule_met","iteration_cap","exhausted","capacity","diverged","not_finite"]"#;

/// The same tree, outcome and linear model, in hexadecimal.
const SINGLE: [&str; 3] = [
    "05000060400401000000204001010000803f02000000c0400201000000604003020000a04001000000e0400100020100\
    00003f",
    "010000003f0000003e0002",
    "0200000040000080be00004040",
];
const DOUBLE: [&str; 3] = [
    "050000000000000c4004010000000000000004400101000000000000f03f020000000000000018400201000000000000\
    000c400302000000000000144001000000000000001c4001000201000000000000e03f",
    "01000000000000e03f000000000000c03f0002",
    "020000000000000040000000000000d0bf0000000000000840",
];
const REASON_BYTES: &str = "000102030405";

fn opened<V: DeserializeOwned>(json: &str, hex: &str) -> [V; 2] {
    let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
    let bytes = Vec::from_iter((0..hex.len()).step_by(2).map(byte));
    let (value, rest) = postcard::take_from_bytes(&bytes).unwrap();
    assert!(rest.is_empty(), "bytes are left over: {rest:?}");
    [serde_json::from_str(json).unwrap(), value]
}

fn check<T: Scalar + DeserializeOwned + Debug>([tree, outcome, linear]: [&str; 3]) {
    let real = T::from_f64;
    for tree in opened::<TreeModel<T, Vec<Node<T>>>>(TREE, tree) {
        let nodes = Vec::from_iter(tree.nodes().iter().map(|node| (node.value().to_f64(), node.rows())));
        assert_eq!(nodes, [(3.5, 4), (1.0, 2), (6.0, 2), (5.0, 1), (7.0, 1)]);
        let splits = tree.nodes().iter().filter_map(Node::split);
        let splits = splits.map(|at| (at.column(), at.threshold().to_f64(), at.children(), at.iteration()));
        assert_eq!(Vec::from_iter(splits), [(0, 2.5, [1, 2], 1), (0, 3.5, [3, 4], 2)]);
        // The stop is half way from the parent's 6 to the leaf's 7.
        assert_eq!(tree.predict(&[real(4.0), real(0.0)]), Ok(real(6.5)));
    }
    for outcome in opened::<Outcome<T>>(OUTCOME, outcome) {
        assert_eq!((outcome.stop().iteration(), outcome.stop().fraction()), (1, real(0.5)));
        assert_eq!(
            (outcome.residual(), outcome.reason(), outcome.iterations()),
            (real(0.125), Reason::RuleMet, 2)
        );
    }
    for linear in opened::<LinearModel<T, Vec<T>>>(LINEAR, linear) {
        assert_eq!((linear.coefficients(), linear.intercept()), (&[real(2.0), real(-0.25)][..], real(3.0)));
    }
}

fn main() {
    use Reason::*;
    check::<f32>(SINGLE);
    check::<f64>(DOUBLE);
    let reasons = [RuleMet, IterationCap, Exhausted, Capacity, Diverged, NotFinite];
    assert_eq!(opened::<[Reason; 6]>(REASONS, REASON_BYTES), [reasons; 2]);
}
