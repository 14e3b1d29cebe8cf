//! The command's memory: where the address space is limited, and on huge pages.
#![cfg(target_os = "linux")]

use std::{
    alloc::{GlobalAlloc, Layout},
    fs,
    io::Write,
    path::Path,
};

use earlystop_cli::system::Allocator;
use flate2::{Compression, write::GzEncoder};

use crate::support::{Outcome, Sandbox};

fn run_limited(sandbox: &Sandbox, megabytes: usize, threads: usize, arguments: &str) -> Outcome {
    sandbox.shell(&format!("ulimit -v {megabytes}000 && RAYON_NUM_THREADS={threads} earlystop {arguments}"))
}

#[test]
fn too_many_threads_for_the_address_space_become_fewer() {
    let (sandbox, arguments) =
        (Sandbox::new(), "solve --problem gravity --size 600 --method cg --iterations 3 --json");
    let expected = sandbox.run(arguments).succeeds().json();
    for (threads, flag) in [(64, ""), (1, "--threads 1024")] {
        let outcome = run_limited(&sandbox, 1000, threads, &format!("{arguments} {flag}"));
        assert_eq!(outcome.succeeds().json()["residual"], expected["residual"]);
    }
    // A table of this size is read on all threads.
    sandbox.write("t.csv", format!("x,y\n{}", "1.5,3\n2.5,5\n".repeat(50_000)));
    for arguments in
        ["fit t.csv --target y --method omp --iterations 1 --save m.json", "predict m.json t.csv"]
    {
        run_limited(&sandbox, 1000, 1024, arguments).succeeds();
    }
}

#[test]
fn a_job_that_does_not_fit_ends_in_one_line_with_the_old_output_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("o.csv", "old");
    for arguments in [
        "solve --problem gravity --size 20000 --method cg --output o.csv",
        "solve --problem blur --size 3000 --output o.csv",
    ] {
        run_limited(&sandbox, 250, 1, arguments).is_refused(1, "does not fit in memory");
        assert_eq!(sandbox.read("o.csv"), "old");
    }
    let endless = "ulimit -v 150000 && yes 1,2,3,4,5,6,7,8 | earlystop fit - --target 1 --method omp";
    sandbox.shell(endless).is_refused(1, "standard input: does not fit in memory");
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let mut member = GzEncoder::new(Vec::new(), Compression::default());
    member.write_all(&[b'1'; 1 << 20]).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("t.csv.gz", member.finish().unwrap().repeat(4000));
    run_limited(&sandbox, 1000, 1, "fit t.csv.gz --target 1 --method omp").is_refused(1, "limit of 128 MiB");
}

#[test]
fn large_blocks_ask_for_huge_pages() {
    let layout = Layout::array::<u8>(64 << 20).unwrap();
    // SAFETY: the layout is not empty, and the block is freed with it.
    let (address, maps) = unsafe {
        let block = Allocator.alloc(layout);
        let maps = fs::read_to_string("/proc/self/smaps").unwrap();
        Allocator.dealloc(block, layout);
        (block.addr(), maps)
    };
    let ends_beyond = |line: &str| {
        let end = line.split([' ', '-']).nth(1).filter(|_| line.contains('-'));
        end.and_then(|end| usize::from_str_radix(end, 16).ok()) > Some(address)
    };
    let flags = maps.lines().skip_while(|line| !ends_beyond(line)).find(|line| line.starts_with("VmFlags"));
    let has_huge_pages = Path::new("/sys/kernel/mm/transparent_hugepage").exists();
    assert_eq!(flags.is_some_and(|flags| flags.contains(" hg")), has_huge_pages, "{flags:?}");
}
