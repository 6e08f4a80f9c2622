//! `cv`, `--model` and `predict`.

use serde_json::json;

use crate::common::assert_close;
use crate::{Folder, assert_has, assert_numbers};

/// Saves x = (2, −1, 0) from `file` as m.json.
fn with_model(file: &str) -> Folder {
    let folder = Folder::new();
    folder.run(&format!(
        "fit {file} --average 0 --lambda 1 --tol 1e-12 --model m.json"
    ));
    folder
}

#[test]
fn folds_come_from_a_column_or_a_list() {
    let folder = Folder::new();
    folder.write("sites.csv", "a,y,site\n1,1,7\n2,3,7\n1,5,-2\n3,7,-2\n");
    // So large a lambda leaves the other fold's mean: errors of 5 and 3 in each fold.
    for folds in [
        "--fold-ids site",
        "--fold-ids 3",
        "--ignore site --fold-ids 0,0,1,1",
    ] {
        let cv = folder.json(&format!("cv sites.csv {folds} --intercept --lambdas 100"));
        assert_numbers(&cv["cv_mean"], &[17.0]);
        assert_eq!(
            (&cv["lambda_min"], &cv["folds"]),
            (&json!(100.0), &json!(2))
        );
        assert_eq!(
            (&cv["x"], &cv["column_names"]),
            (&json!([0.0]), &json!(["a"]))
        );
    }
}

#[test]
fn a_validated_classifier_predicts_well() {
    let folder = Folder::new();
    folder.run("generate correlated --rows 600 --cols 30 --support 10 --labels --output all.svm");
    folder.shell("head -400 all.svm > train.svm; tail -200 all.svm > test.svm");
    let summary =
        folder.run("cv train.svm --loss logistic --path-length 30 --model m.json --plot cv.svg");
    for part in ["lambda_min", "lambda_1se"] {
        assert_has(&summary, part);
        assert_has(&folder.read("cv.svg"), part);
    }
    let outcome = folder.ends(
        0,
        "predict test.svm --model m.json --metric misclassification",
    );
    let truth = folder.read("test.svm");
    let truth = truth.lines().map(|line| line.split(".0 ").next().unwrap());
    let wrong = truth
        .zip(outcome.out.lines())
        .filter(|(a, b)| a != b)
        .count();
    assert!(outcome.out.lines().count() == 200 && wrong < 50, "{wrong}");
    assert_has(
        &outcome.err,
        &format!("misclassification {}", wrong as f64 / 200.0),
    );
}

#[test]
fn a_libsvm_file_may_be_narrower_or_wider() {
    let folder = with_model("eye.svm");
    folder.write("narrow.svm", "1 1:1\n7 1:2\n");
    folder.write("wide.svm", "2:3 9:5\n");
    let narrow = folder.json("predict narrow.svm --model m.json");
    assert_numbers(&narrow["mean"], &[2.0, 4.0]);
    assert_close(narrow["score"].as_f64().unwrap(), 5.0, 1e-9);
    let wide = folder.json("predict wide.svm --model m.json");
    assert_numbers(&wide["linear_predictor"], &[-3.0]);
    assert_eq!(wide.get("score"), None);
}

#[test]
fn the_model_remembers_the_index_base() {
    let folder = Folder::new();
    folder.write("train.svm", "3 0:1\n-2 1:1\n");
    folder.write("test.svm", "0 1:1\n");
    folder.run("fit train.svm --average 0 --lambda 1 --model m.json");
    assert_numbers(
        &folder.json("predict test.svm --model m.json")["mean"],
        &[-1.0],
    );
}

#[test]
fn a_table_is_matched_by_name_or_else_by_position() {
    let folder = with_model("eye.csv");
    for (table, score) in [
        ("size,y,extra,DOSE,age\n5,6,9,1,4\n", Some(1.0)),
        ("Dose,Age,Size\n1,4,5\n", None),
        ("4,1,5,4\n", Some(9.0)),
        ("4,1,5\n", None),
    ] {
        folder.write("new.csv", table);
        let prediction = folder.json("predict new.csv --model m.json");
        assert_numbers(&prediction["mean"], &[7.0]);
        assert_eq!(
            prediction["score"].as_f64().map(f64::round),
            score,
            "{table}"
        );
    }
    folder.write("new.csv", "Age,Size\n1,2\n");
    folder.refuses(1, "predict new.csv --model m.json", "'Dose'");
}

#[test]
fn classes_keep_their_text_labels() {
    let folder = Folder::new();
    // By symmetry x solves 1/(1 + exp(x)) = lambda: the probabilities are 0.9 and 0.1.
    folder.write("train.csv", "a,kind\n1,spam\n-1,ham\n");
    let summary =
        folder.run("fit train.csv --loss logistic --lambda 0.1 --tol 1e-12 --model m.json");
    assert_has(&summary, "spam against ham");
    assert_eq!(
        folder.run("predict train.csv --model m.json"),
        "spam\nham\n"
    );
    assert_has(
        &folder.run("predict train.csv --model m.json --type probability --output p.csv"),
        "of spam",
    );
    let saved = folder.read("p.csv").replace('\n', " ");
    let saved: Vec<f64> = saved
        .split_whitespace()
        .map(|p| p.parse().unwrap())
        .collect();
    assert_numbers(&json!(saved), &[0.9, 0.1]);

    // In this file spam sorts first.
    folder.write("test.csv", "a,kind\n1,spam\n1,spam\n1,spam\n-1,toast\n");
    let prediction = folder.json("predict test.csv --model m.json --metric misclassification");
    assert_eq!(prediction["class"], json!(["spam", "spam", "spam", "ham"]));
    assert_eq!(prediction["score"], 0.25);
    assert_has(&prediction["notes"].to_string(), "'toast'");
    assert_has(
        &folder.ends(0, "fit train.csv --lambda 0.1").err,
        "--loss logistic",
    );
}

#[test]
fn several_classes_have_a_column_each() {
    let folder = Folder::new();
    folder.write("three.svm", "10 1:1\n30 2:1\n20 3:1\n");
    folder.run("fit three.svm --loss multinomial --lambda 0.01 --model m.json");
    assert_eq!(
        folder.run("predict three.svm --model m.json"),
        "10\n30\n20\n"
    );
    let table = folder.run("predict three.svm --model m.json --type mean");
    assert_eq!(
        (table.lines().next(), table.lines().count()),
        (Some("class 10,class 20,class 30"), 4)
    );
}

#[test]
fn a_saved_path_predicts_at_a_chosen_point() {
    let folder = Folder::new();
    folder.run("path eye.svm --average 0 --lambdas 2.5,1 --model m.json");
    let first = folder.json("predict eye.svm --model m.json --point 1");
    assert_numbers(&first["mean"], &[0.5, 0.0, 0.0]);
    folder.refuses(2, "predict eye.svm --model m.json", "--point");
    folder.refuses(2, "predict eye.svm --model m.json --point 3", "--point");
}

#[test]
fn predict_refuses_what_it_cannot_do() {
    let folder = with_model("eye.svm");
    folder.write("text.svm", "yes 1:1\n");
    folder.refuses(2, "predict eye.svm", "--model");
    folder.refuses(2, "predict eye.svm --model m.json --type class", "no class");
    folder.refuses(1, "predict text.svm --model m.json", "'yes'");
    folder.refuses(1, "predict eye.svm --model eye.csv", "eye.csv");
    folder.refuses(
        1,
        "predict eye.svm --model m.json --output m.json",
        "input file",
    );
}
