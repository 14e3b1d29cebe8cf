//! Saves a tree with `serde`: as JSON for people, and as a few bytes for a device without a heap.

use std::error::Error;

use earlystop::{Node, TreeModel, prelude::*};

/// Checks that both copies predict what the fit does.
fn main() -> Result<(), Box<dyn Error>> {
    let x = [[1.0_f32], [2.0], [3.0], [4.0], [5.0], [6.0]];
    let mut tree = Tree::new(&x, &[0.1, -0.1, 0.0, 2.1, 2.0, 1.9])?;
    let outcome = tree.run(Discrepancy::new(0.01)?);

    let json = serde_json::to_string(&tree.model())?;
    println!("{}\n{json}", serde_json::to_string(&outcome)?);
    let on_desktop: TreeModel<f32, Vec<Node<f32>>> = serde_json::from_str(&json)?;

    let mut packet = [0; 64];
    let packet = postcard::to_slice(&tree.model(), &mut packet)?;
    let on_device: TreeModel<f32, heapless::Vec<Node<f32>, 15>> = postcard::from_bytes(packet)?;
    on_device.validate()?;

    let expected = tree.model().predict(&[3.6])?;
    assert_eq!(on_desktop.predict(&[3.6])?, expected);
    assert_eq!(on_device.predict(&[3.6])?, expected);
    Ok(())
}
