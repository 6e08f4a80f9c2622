//! `generate` and `compare`.

use proxnewton::internal::GENERATORS;

use crate::common::assert_close;
use crate::{Folder, assert_has, assert_numbers, numbers, parse};

#[test]
fn a_planted_problem_is_solved_by_its_true_x() {
    let folder = Folder::new();
    for kind in [
        "planted --cols 200 --kappa 10",
        "ridge --rows 50 --cols 5 --lambda 0.1",
    ] {
        let summary = folder.run(&format!("generate {kind} --output p.svm --true-x x.txt"));
        let (_, suggested) = summary.split_once("proxnewton").unwrap();
        let fit = folder.json(&format!("{} --tol 1e-13", suggested.trim()));
        let x: Vec<f64> = folder
            .read("x.txt")
            .lines()
            .map(|x| x.parse().unwrap())
            .collect();
        assert_numbers(&fit["x"], &x);

        let described = folder.json(&format!("generate {kind} --output p.svm"));
        assert_eq!(
            (&described["lambda"], numbers(&described["x"])),
            (&fit["lambda"], x)
        );
    }
}

#[test]
fn every_option_of_a_generator_is_a_flag() {
    let folder = Folder::new();
    for generator in &GENERATORS {
        let help = folder.run(&format!("generate {} --help", generator.name));
        generator
            .options
            .iter()
            .for_each(|option| assert_has(&help, option.help));
    }
    let text = |seed| {
        folder.run(&format!(
            "generate correlated --rows 4 --cols 3 --rho -0.5 --seed {seed} --output -"
        ))
    };
    assert!(text(1).lines().count() == 4 && text(1) == text(1) && text(1) != text(2));
    folder.refuses(2, "generate planted", "--output");
    folder.refuses(2, "generate planted --rho 0.5 --output p.svm", "--rho");
    folder.refuses(
        2,
        "generate correlated --rows 0 --output p.svm",
        "rows must be",
    );
    folder.refuses(2, "generate ridge --output - --json", "standard output");
}

#[test]
fn compare_runs_each_method_with_its_own_flags() {
    let folder = Folder::new();
    let line = "compare eye.svm --average 0 --lambda 1 --methods auto,fista,ista --fista-restart 0";
    let race = folder.json(&format!("{line} --trace race.csv --plot race.svg"));
    for (k, method) in ["newton", "fista", "ista"].into_iter().enumerate() {
        let run = &race["methods"][k];
        assert_eq!(run["method"], method);
        assert_close(run["objective"].as_f64().unwrap(), 4.125, 1e-6);
    }
    for method in ["auto", "fista", "ista"] {
        assert_has(&folder.read("race.csv"), &format!(" {method},0,"));
        assert_has(&folder.read("race.svg"), &format!("> {method} <"));
    }
    let table = folder.run(line);
    assert_has(
        &table,
        "method status iterations products seconds objective gap",
    );
    assert_has(&table, "auto (newton) converged");
}

#[test]
fn a_refusal_does_not_lose_the_other_methods() {
    let folder = Folder::new();
    let line = "compare eye.svm --lambda 0.1 --methods cg,newton";
    let race = parse(&folder.ends(3, &format!("{line} --json")).out);
    assert_has(race["methods"][0]["error"].as_str().unwrap(), "l1");
    assert_eq!(race["methods"][1]["status"], "converged");
    assert_has(&folder.ends(3, line).out, "cg refused newton converged");
}

#[test]
fn compare_refuses_what_no_method_can_use() {
    let folder = Folder::new();
    for (words, cause) in [
        ("--lambda 1", "--methods"),
        ("--lambda 1 --methods newton,fisty", "'fista'"),
        (
            "--lambda 1 --methods newton --fista-restart",
            "is for fista",
        ),
        ("--methods newton,fista", "--lambda"),
    ] {
        folder.refuses(2, &format!("compare eye.svm {words}"), cause);
    }
}
