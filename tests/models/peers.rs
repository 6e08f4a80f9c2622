//! Agreement with glmnet, scikit-learn, LIBLINEAR and Clarabel. `fixtures/models/peers.py` made
//! their answers.

use proxnewton::{Status, Value};
use serde_json::Value as Json;

use crate::common::{Dense, FORMS, Figures, Settings, with};
use crate::plain::Plain;
use crate::settings;

fn numbers(json: &Json) -> Vec<f64> {
    serde_json::from_value(json.clone()).unwrap()
}

#[test]
fn objectives_and_coefficients_agree() {
    let file: Json = serde_json::from_str(include_str!("../fixtures/models/peers.json")).unwrap();
    let (rows, values) = (
        file["data"]["rows"].as_u64().unwrap() as usize,
        numbers(&file["data"]["A"]),
    );
    let matrix = Dense {
        rows,
        cols: values.len() / rows,
        values,
    };
    let cases = file["cases"].as_array().unwrap();
    assert!(cases.len() > 40);
    for case in cases {
        let value = |json: &Json| {
            json.as_str()
                .map_or_else(|| numbers(json).into(), Value::from)
        };
        let given = case["settings"].as_object().unwrap().iter();
        let given: Settings = given
            .map(|(name, json)| (name.as_str(), value(json)))
            .collect();
        let y = numbers(&file["data"]["y"][case["y"].as_str().unwrap()]);
        let settings = with(&given, settings![y = y, tol = 1e-9]);
        let (x, label) = (
            numbers(&case["x"]),
            format!("{} {}", case["peer"], case["settings"]),
        );
        for form in FORMS {
            let ours = matrix
                .with_problem(form, &settings, |problem| problem.solve())
                .unwrap();
            assert_eq!(ours.status(), Status::Converged, "{label}");
            let plain = Plain {
                matrix: &matrix,
                settings: &settings,
            };
            let theirs = plain.objective(&x, &numbers(&case["intercept"]), ours.get("lambda"));
            let ratio = ours.get("objective") / theirs;
            assert!((ratio - 1.0).abs() < 1e-6, "{label}: {ratio}");
            // Adding a number to a free column's coefficients in all classes changes nothing.
            let is_unique = case["y"] != "multinomial" || case["settings"]["weights"].is_null();
            let is_close = x
                .iter()
                .zip(ours.all("x"))
                .all(|(a, b)| (a - b).abs() < 1e-3);
            assert!(is_close || !is_unique, "{label}");
        }
    }
}
