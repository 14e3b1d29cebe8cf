//! Jobs that need no kernel file or matrix, and the fit.

use crate::support::Sandbox;

fn numbers(table: &str) -> Vec<Vec<f64>> {
    table.lines().filter_map(|line| line.split(',').map(|cell| cell.parse().ok()).collect()).collect()
}

#[test]
fn the_fit_is_laid_out_as_the_response() {
    let sandbox = Sandbox::new();
    let run = "solve --blur lag:8 --response examples/data/scope.csv --fitted check.csv --plot fit.svg";
    sandbox.run(run).succeeds();
    let [fit, response] = ["check.csv", "examples/data/scope.csv"].map(|name| sandbox.read(name));
    assert_eq!(fit.lines().next(), Some("time,CH1,CH2"));
    let (fit, response) = (numbers(&fit), numbers(&response));
    assert_eq!(fit.len(), response.len());
    assert!(fit.concat().iter().zip(response.concat()).all(|(fit, y)| (fit - y).abs() < 0.02));
    assert!(
        ["response and fit", "CH2: residual"].iter().all(|title| sandbox.read("fit.svg").contains(title))
    );
    sandbox.run(&format!("{run} --output check.csv")).ends_with(2);
    assert!(
        sandbox
            .run(&run.replace("check.csv", "check.png"))
            .ends_with(2)
            .stderr
            .contains("the response is a signal")
    );
}

#[test]
fn decays_come_with_their_time_constants() {
    let sandbox = Sandbox::new();
    sandbox.run("solve --decays 1:1000:61 --response examples/data/decay.csv --output t2.csv").succeeds();
    assert!(sandbox.read("t2.csv").starts_with("time_constant,echo\n1.0,"));
    let rows = numbers(&sandbox.read("t2.csv"));
    let fast: f64 = rows.iter().filter(|row| row[0] < 50.0).map(|row| row[1]).sum();
    assert!(rows.len() == 61 && (rows[20][0] - 10.0).abs() < 1e-9 && (fast - 6.0).abs() < 0.4, "{fast}");
    assert!(
        sandbox
            .run("solve --decays 5:1 --response examples/data/decay.csv")
            .ends_with(2)
            .stderr
            .contains("least first")
    );
}

#[test]
fn sizes_and_angles_that_do_not_fit_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("angles.csv", "0\n45\n90\n");
    for (flags, status, message) in [
        ("--blur gaussian:0", 2, "positive"),
        ("--blur disc:-2", 2, "positive"),
        ("--blur disc:40", 2, "no larger than the record"),
        ("--blur lag:3", 2, "--axis"),
        ("--scan angles.csv", 1, "has 3 angles, but the sinogram has 30 rows"),
        ("--scan -180", 2, "--scan"),
        ("--scan 180 --centre 64", 2, "centre of rotation"),
        ("--scan 180 --decays", 2, "--decays"),
    ] {
        let outcome =
            sandbox.run(&format!("solve --response examples/data/sinogram.csv {flags}")).ends_with(status);
        assert!(outcome.stderr.contains(message), "{flags}: {}", outcome.stderr);
    }
}

#[test]
fn a_file_of_equal_backgrounds_is_that_number() {
    let sandbox = Sandbox::new();
    sandbox.write("counts.csv", "2\n1\n3\n2\n28\n51\n26\n2\n1\n3\n");
    sandbox.write("floor.csv", "2\n".repeat(10));
    let run = |background| {
        sandbox.run(&format!("solve --blur mean:3 --response counts.csv --background {background}"))
    };
    assert_eq!(run("floor.csv").succeeds().stdout, run("2").succeeds().stdout);
    sandbox.write("floor.csv", "2\n".repeat(9) + "-1\n");
    run("floor.csv").is_refused(1, "value 10: the background is -1");
}

/// An ImageJ file of 8 × 8 bytes, with so many pixels to a micrometre.
fn imagej(pixels: &[u8; 64], resolution: u32) -> Vec<u8> {
    let description = b"ImageJ=1.54\nunit=micron\n";
    let directory = 80 + description.len() as u32;
    let mut file = [
        b"II*\0",
        &directory.to_le_bytes()[..],
        pixels,
        &resolution.to_le_bytes(),
        &[1, 0, 0, 0],
        description,
    ]
    .concat();
    let tags: [(u16, u16, u32, u32); 8] = [
        (256, 4, 1, 8),
        (257, 4, 1, 8),
        (258, 3, 1, 8),
        (262, 3, 1, 1),
        (270, 2, 24, 80),
        (273, 4, 1, 8),
        (279, 4, 1, 64),
        (282, 5, 1, 72),
    ];
    file.extend(8_u16.to_le_bytes());
    for (tag, kind, count, value) in tags {
        file.extend(
            [&tag.to_le_bytes()[..], &kind.to_le_bytes(), &count.to_le_bytes(), &value.to_le_bytes()]
                .concat(),
        );
    }
    [file, vec![0; 4]].concat()
}

#[test]
fn a_kernel_of_another_pixel_size_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("cells.tif", imagej(&[100; 64], 5));
    for (resolution, differs) in [(5, false), (10, true)] {
        sandbox.write("psf.tif", imagej(&std::array::from_fn(|at| u8::from(at == 27)), resolution));
        let said = sandbox.run("solve --kernel psf.tif --response cells.tif").succeeds().stderr;
        assert_eq!(said.contains("0.1 µm apart and the response's 0.2 µm"), differs, "{said}");
    }
}
