//! What `render submit` makes of sbatch's options. `.ci/slurm` tests against Slurm itself.
#![cfg(unix)]

use crate::support::{Folder, assert_mentions};

/// The options of the array and of the merge, from those that always come first.
fn options(variables: &str, words: &str) -> [String; 2] {
    let plan =
        Folder::with_sheet().shell(0, &format!("{variables} render submit s.toml --parts 8 --dry-run -- {words}"));
    let lists = plan.lines().filter_map(|line| line.split_once("--ntasks=1 ")?.1.strip_suffix(" <<'END'"));
    let own = " --dependency=afterok:ARRAY_ID --kill-on-invalid-dep=yes --cpus-per-task=1";
    let lists: Vec<_> =
        lists.map(|list| format!(" {list}").replace(own, "").replace('\'', "").trim().to_owned()).collect();
    lists.try_into().unwrap()
}

#[test]
fn each_option_goes_to_the_job_that_it_suits() {
    for (words, array, merge) in [
        ("-t5 --part big", "--time=5 --partition=big --array=1-8", "--time=5 --partition=big"),
        ("--comment -Q --nice", "--comment=-Q --nice --array=1-8", "--comment=-Q --nice"),
        ("--site-option 3", "--site-option=3 --array=1-8", "--site-option=3"),
        ("--no-requeue", "--no-requeue --array=1-8", "--no-requeue"),
        ("--array=%2", "--array=1-8%2", ""),
        ("-a 0-7%3", "--array=1-8%3", ""),
        ("-QHc4 --qui", "--hold --cpus-per-task=4 --array=1-8", ""),
        ("-d afterok:7 --exclusive -N2 -n 4", "--dependency=afterok:7 --exclusive --array=1-8", ""),
        ("--mem-per-cpu 2G -c 16", "--mem-per-cpu=2G --cpus-per-task=16 --array=1-8", "--mem=32768M"),
        ("--mem=0", "--mem=0 --array=1-8", "--mem=0"),
        ("--signal=USR1@90 -W", "--signal=B:USR1@90 --array=1-8", "--wait"),
    ] {
        assert_eq!(options("", words), [array, merge], "{words}");
    }
}

#[test]
fn the_environment_is_adapted_too_and_gives_way_to_options() {
    let variables = "export SBATCH_MEM_PER_CPU=500 SBATCH_ARRAY_INX=%2 SBATCH_WAIT=1;";
    assert_eq!(options(variables, "-c2"), ["--mem-per-cpu=500 --cpus-per-task=2 --array=1-8%2", "--mem=1000M --wait"]);
    assert_eq!(options(variables, "--mem=1G -a%3"), ["--mem=1G --array=1-8%3", "--mem=1024M --wait"]);
}

#[test]
fn a_large_merge_asks_for_its_memory() {
    let line = "submit s.toml --parts 2 --set image.width=2048 --set image.height=2048 --dry-run -- --mem=100";
    let plan = Folder::with_sheet().line(0, line);
    let megabytes: u32 = plan.rsplit("--mem=").next().unwrap().split('M').next().unwrap().parse().unwrap();
    // Two films of 4096 x 4096 pixels, with 14 channels of 8 bytes.
    assert!((3584..4000).contains(&megabytes), "{plan}");
}

#[test]
fn options_that_cannot_work_are_refused() {
    let folder = Folder::with_sheet();
    for (words, phrase) in [
        ("--array=1-4", "--array=%4"),
        ("--wrap=true", "replace the render's script"),
        ("--signal=KILL", "would not make the render save"),
        ("--mem-per-cpu=1.5G", "not a size"),
        ("--mem-per 1G", "could be --mem-per-cpu or --mem-per-gpu"),
        ("-c 2 : -c 4", "second job"),
        ("--exclusive user", "`user` is not an option"),
        ("-t", "has no value"),
        ("-h", "submits nothing"),
    ] {
        folder.assert_refuses(&format!("submit s.toml --parts 8 --dry-run -- {words}"), &[phrase]);
    }
    assert_mentions(
        &folder.line(0, "submit s.toml --parts 8 --dry-run -- -n16"),
        &["warning: --ntasks=16 is left out"],
    );
}
