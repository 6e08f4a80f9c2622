//! Built-in operators in place of a data file.

use crate::{Folder, assert_numbers};

#[test]
fn the_dct_and_convolution_take_lists_and_files() {
    let folder = Folder::new();
    folder.write("rows.txt", "3\n0\n2\n1\n");
    folder.write("y.txt", "5\n1\n0\n6\n");
    for (arguments, x) in [
        ("--dct 4,1,3,2 --shape 2x2 --y 0,6,0,0", [3.0; 4]),
        (
            "--dct rows.txt --index-base 0 --shape 4 --y 0,6,0,0",
            [3.0; 4],
        ),
        (
            "--convolution 0,2,1 --shape 4 --y 2,1,0,6",
            [1.0, 0.0, 0.0, 3.0],
        ),
        (
            "--convolution 0,2,1 --kernel-shape 1x3 --shape 1x4 --boundary periodic --y y.txt",
            [1.0, 0.0, 0.0, 3.0],
        ),
    ] {
        let fit = folder.json(&format!("fit {arguments} --loss equality --tol 1e-9"));
        assert_numbers(&fit["x"], &x);
    }
    let path = folder.json("path --convolution 1 --shape 2 --y 3,-1 --average 0 --lambdas 2,0.5");
    assert_numbers(&path["objective"], &[4.5, 1.75]);
}

#[test]
fn misused_operator_flags_are_refused() {
    let folder = Folder::new();
    folder.refuses(
        1,
        "fit --dct 0,1 --shape 4 --y 1,1 --lambda 1",
        "0 is not a position from 1 to 4",
    );
    folder.refuses(
        1,
        "fit --dct absent --shape 4 --y 1,1 --lambda 1",
        "neither a list",
    );
    folder.refuses(
        1,
        "fit --convolution 1,2 --kernel-shape 3x3 --shape 2 --y 1,1 --lambda 1",
        "kernel has length 2",
    );
    folder.refuses(2, "fit --dct 1,2 --y 1,1 --lambda 1", "--shape");
    folder.refuses(
        2,
        "fit eye.svm --dct 1,2 --shape 4 --y 1,1 --lambda 1",
        "cannot be used with",
    );
    folder.refuses(2, "fit eye.svm --shape 4 --lambda 1", "--shape");
    folder.refuses(2, "fit eye.svm --boundary zero --lambda 1", "--boundary");
}
