//! `--counts`, bounds, `--noise-levels` and `--smooth`.

use crate::{reference::assert_close, support::Sandbox};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "2,0\n0,1\n2,0\n");
    sandbox.write("y.csv", "310\n50\n350\n");
    sandbox.write("k.csv", "0,1,0\n1,4,1\n0,1,0\n");
    sandbox
}

const SOLVE: &str = "solve --design a.csv --response y.csv --json";

#[test]
fn what_is_known_chooses_the_method() {
    let sandbox = sandbox();
    for (flags, method, estimate) in [
        ("--counts", "rl", [165.0, 50.0]),
        ("--background 10 --iterations 50 --precision f32", "rl", [160.0, 40.0]),
        ("--upper 100 --iterations 200", "accelerated", [100.0, 50.0]),
        ("--smooth --iterations 2", "cg", [165.0, 50.0]),
    ] {
        let report = sandbox.run(&format!("{SOLVE} {flags}")).json();
        assert_eq!(report["method"], method);
        assert_close(&report["estimate"], &estimate, 1e-6);
    }
}

#[test]
fn levels_weigh_the_rows_of_each_channel() {
    let sandbox = sandbox();
    sandbox.write("levels.csv", "sigma\n1\n1\nInf\n");
    let flags = "--noise-levels levels.csv --iterations 2";
    assert_close(&sandbox.run(&format!("{SOLVE} {flags}")).json()["estimate"], &[155.0, 50.0], 1e-12);
    sandbox.write("y.csv", "p,q\n310,310\n50,50\n350,350\n");
    sandbox.write("levels.csv", "p,q\n1,inf\n1,1\n2,1\n");
    assert_close(
        &sandbox.run(&format!("{SOLVE} {flags}")).json()["estimate"],
        &[159.0, 175.0, 50.0, 50.0],
        1e-12,
    );
}

#[test]
fn errors_say_where() {
    let sandbox = sandbox();
    for (levels, message) in [
        ("1\n0\n1\n", "levels.csv: value 2: the level is 0"),
        ("1\ninf\n-2\n", "levels.csv: value 3: the level is -2"),
        ("1\n-inf\n1\n", "row 2"),
        ("1\n1\n", "has 2 values, but the response has 3 values"),
        ("inf\ninf\ninf\n", "finite in at least one row"),
    ] {
        sandbox.write("levels.csv", levels);
        sandbox.run(&format!("{SOLVE} --noise-levels levels.csv")).is_refused(1, message);
    }
    sandbox.write("image.csv", "1,2,3\n4,5,-6\n7,8,9\n");
    let image = sandbox.run("solve --counts --kernel k.csv --response image.csv");
    image.is_refused(1, "image.csv: row 2, column 3: the count -6 is negative");
    sandbox.write("a.csv", "2,0\n0,1\n2,-1\n");
    sandbox.run(&format!("{SOLVE} --counts")).is_refused(1, "a.csv: row 3, column 2 is negative");
    for flags in ["--method cg", "--upper 1", "--smooth --method rl", "--initial y.csv"] {
        sandbox.run(&format!("{SOLVE} --counts {flags}")).ends_with(2);
    }
}

#[test]
fn studies_take_both_methods() {
    let study = "study --problem gravity --size 40 --noise-level 0.05 --runs 2 --method accelerated,rl --rule auto --out results";
    let table = Sandbox::new().run(study).succeeds().stdout;
    assert!(table.contains("accelerated") && table.contains("rl"), "{table}");
}
