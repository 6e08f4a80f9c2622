//! `fit` and `path`: where the data come from, what is printed, and the exit status.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::common::{assert_close, data_path};
use crate::{Folder, assert_has, assert_numbers, numbers, parse};

const LASSO: &str = "--average 0 --lambda 1";

#[test]
fn json_holds_the_results_by_name() {
    let outcome = Folder::new().ends(0, &format!("fit eye.svm {LASSO} --json"));
    assert_eq!(outcome.err, "", "no progress off a terminal");
    let fit = parse(&outcome.out);
    assert_eq!(fit["status"], "converged");
    assert_numbers(&fit["x"], &[2.0, -1.0, 0.0]);
    assert_close(fit["objective"].as_f64().unwrap(), 4.125, 1e-6);
    assert_eq!(fit["nonzeros"].as_u64(), Some(2));
    assert_eq!(fit["x_indices"], json!([0, 1]));
    assert_eq!(fit["intercept"], 0.0);
    assert!(fit["iterations"].is_u64() && fit["products"].is_u64());
}

#[test]
fn a_figure_that_is_not_a_number_is_null() {
    let folder = Folder::new();
    folder.write("tall.svm", "1 1:1\n1 1:2\n-1 1:3\n");
    let fit = folder.json("fit tall.svm --lambda 0 --loss logistic");
    assert_eq!(fit.get("gap"), Some(&json!(null)));
}

#[test]
fn the_summary_names_the_largest_coefficients() {
    let folder = Folder::new();
    let outcome = folder.ends(0, &format!("fit eye.csv {LASSO}"));
    for part in [
        "status converged",
        "objective 4.125",
        "nonzeros 2 of 3",
        "Age 2 Dose -1",
    ] {
        assert_has(&outcome.out, part);
    }
    assert_has(&outcome.err, "note: the response is column 4");
    folder.write("zero.svm", "3 0:1\n-2 1:1\n");
    assert_has(
        &folder.run(&format!("fit zero.svm {LASSO}")),
        "coefficient 0 2 1 -1",
    );
}

#[test]
fn every_source_gives_the_same_fit() {
    let folder = Folder::new();
    folder.write(
        "eye.mtx",
        "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 1\n2 2\n3 3\n",
    );
    folder.write("b.txt", "3\n-2\n0.5\n");
    assert_eq!(folder.shell("gzip -k eye.svm").code, 0);
    for source in [
        "eye.svm.gz",
        "- < eye.csv",
        "- < <(cat eye.svm.gz)",
        "eye.csv --target Y",
        "eye.csv --target 4",
        "eye.csv --y y",
        "eye.mtx --target b.txt",
        "eye.mtx --target-file b.txt",
        "eye.mtx --y b.txt",
        "eye.mtx --y - < b.txt",
        "eye.mtx --y 3,-2,0.5",
    ] {
        assert_numbers(
            &folder.json(&format!("fit {source} {LASSO}"))["x"],
            &[2.0, -1.0, 0.0],
        );
    }
}

#[test]
fn bad_input_is_status_1_and_bad_usage_is_status_2() {
    let folder = Folder::new();
    folder.write("bad.csv", "a,y\n1,2\n,3\n");
    for (code, arguments, cause) in [
        (1, "fit absent.svm --lambda 1", "absent.svm"),
        (1, "fit bad.csv --lambda 1", "line 3"),
        (1, "fit eye.svm --lambda 1 --loss logistic", "two"),
        (1, "fit eye.csv --lambda 1 --target price", "price"),
        (2, "", "Usage"),
        (2, "solve eye.svm", "'solve'"),
        (2, "fit --lambda 1", "name a data file"),
        (2, "fit eye.svm", "--lambda-ratio"),
        (2, "fit eye.csv --lambda 1 --no-target", "give --target"),
        (2, "fit eye.svm --lamda 1", "--lambda"),
        (2, "fit eye.svm --lambda 1 --lambda-ratio 0.1", "only one"),
        (2, "fit eye.svm --lambda 1 --huber-delta 2", "huber"),
        (2, "fit eye.svm --lambda 1 --folds 3", "--folds"),
        (2, "path eye.svm --lambda 1", "--lambdas"),
    ] {
        folder.refuses(code, arguments, cause);
    }
}

#[test]
fn no_convergence_is_status_3_with_the_point_so_far() {
    let folder = Folder::new();
    let fit = parse(
        &folder
            .ends(3, &format!("fit eye.svm {LASSO} --max-iter 0 --json"))
            .out,
    );
    assert_eq!(
        (&fit["status"], &fit["x"]),
        (&json!("max_iter"), &json!([0.0, 0.0, 0.0]))
    );
    assert_has(
        &folder.ends(3, "fit eye.svm --lambda 0.1 --max-iter 0").out,
        "raise --max-iter",
    );
    for subcommand in ["path eye.svm", "cv eye.svm --folds 3"] {
        let line = format!("{subcommand} --time-limit 0 --plot empty.png --model empty.json");
        assert_has(&folder.ends(3, &line).out, "time_limit");
    }
}

#[test]
fn a_path_has_arrays_even_for_one_point() {
    let folder = Folder::new();
    let path = folder.json("path eye.svm --average 0 --lambdas 2.5,1");
    assert_numbers(&path["x"], &[0.5, 0.0, 0.0, 2.0, -1.0, 0.0]);
    assert_eq!(
        (&path["nonzeros"], &path["points"]),
        (&json!([1, 2]), &json!(2))
    );
    let one = folder.json("path eye.svm --average 0 --lambdas 1");
    assert_eq!(
        (&one["lambda"], &one["intercept"]),
        (&json!([1.0]), &json!([0.0]))
    );
    assert_eq!(
        (&one["nonzeros"], &one["lambda_max"]),
        (&json!([2]), &json!(3.0))
    );
    assert_has(&folder.run("path eye.svm"), "100, of which 100 converged");
}

#[test]
fn a_huge_path_is_given_in_sparse_form() {
    let folder = Folder::new();
    folder.write("wide.svm", "3 1:1\n-2 600000:1\n");
    let outcome = folder.ends(0, "path wide.svm --json");
    assert_has(&outcome.err, "left out");
    let path = parse(&outcome.out);
    assert_eq!(path.get("x"), None);
    assert_eq!(numbers(&path["x_indices"]).last(), Some(&599_999.0));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_prints_the_point_so_far() {
    let folder = Folder::new();
    folder.run("generate planted --kappa 1e14 --stages 4 --output hard.svm");
    let endless = "--lambda 1e-9 --method ista --max-iter 1e12 --time-limit 60";
    let mut command = folder.command(&format!("exec proxnewton fit hard.svm {endless} --json"));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // Bit 1 of the mask of caught signals is SIGINT, which is caught once the solve begins.
    let catches = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:"))
            .unwrap();
        status.contains("proxnewton") && u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
    };
    assert!((0..3000).any(|_| {
        let was_ready = catches();
        std::thread::sleep(std::time::Duration::from_millis(20));
        was_ready
    }));
    // Twice, as `timeout` sends it.
    folder.shell(&format!("kill -INT {0}; kill -INT {0}", child.id()));

    let mut out = String::new();
    child
        .stdout
        .take()
        .unwrap()
        .read_to_string(&mut out)
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    let fit = parse(&out);
    assert_eq!(
        (&fit["status"], numbers(&fit["x"]).len()),
        (&json!("interrupted"), 4096)
    );
}

#[test]
fn news20_reaches_its_known_objective() {
    let Some(file) = data_path("news20_tfidf.gz") else {
        return;
    };
    let fit = Folder::new().json(&format!(
        "fit '{}' --loss logistic --lambda-ratio 0.01",
        file.display()
    ));
    assert_eq!(fit["status"], "converged");
    assert_close(fit["objective"].as_f64().unwrap(), 0.207009206753, 1e-6);
}
