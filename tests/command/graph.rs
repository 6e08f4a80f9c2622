//! `graph`, and `fit` with `--loss logdet`.

use super::{Folder, assert_has, assert_numbers};

/// The covariance is [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 4]].
const SAMPLES: &str = "Rain,Mud,\"Dice, red\"\n6,1.4,2\n6,-0.2,-2\n4,0.2,-2\n4,-1.4,2\n";

#[test]
fn samples_and_their_covariance_give_the_same_named_edges() {
    let folder = Folder::new();
    folder.write("samples.csv", SAMPLES);
    folder.write("covariance.csv", "Rain,Mud,Dice\n1,0.6,0\n0.6,1,0\n0,0,4\n");
    for file in ["samples.csv", "covariance.csv"] {
        for start in ["graph", "fit --loss logdet"] {
            let line = format!("{start} {file} --lambda 0.1 --tol 1e-12");
            let inverse = [1.0, 0.5, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 4.0];
            assert_numbers(&folder.json(&line)["inverse"], &inverse);
            assert_has(&folder.run(&line), "Rain Mud 0.5 -0.666667");
        }
        folder.run(&format!("graph {file} --lambda 0.1 --output edges.csv"));
        let edges = folder.read("edges.csv");
        assert!(edges.starts_with("from,to,partial_correlation,precision\nRain,Mud,0."));
        assert_eq!(edges.lines().count(), 2);
    }
    let scaled = folder.json("graph samples.csv --correlation --lambda 0.1");
    assert_numbers(
        &scaled["inverse"],
        &[1.0, 0.5, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 1.0],
    );
}

#[test]
fn bad_tables_are_refused_by_entry() {
    let folder = Folder::new();
    folder.write("square.csv", "a,b\n1,2\n3,5\n");
    folder.refuses(1, "graph square.csv --lambda 0.1", "not symmetric");
    folder.run("graph square.csv --samples --lambda 0.1");
    folder.write("constant.csv", "a,b\n1,0.1\n3,0.1\n4,0.1\n");
    folder.refuses(1, "graph constant.csv --lambda 0.1", "row 1, column 1");
    folder.refuses(
        1,
        "graph constant.csv --correlation --lambda 0.1",
        "column b",
    );
}
