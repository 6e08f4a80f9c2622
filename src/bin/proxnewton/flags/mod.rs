//! The flags, made from the library's parameter table.

mod switches;
mod value;

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, value_parser};
use proxnewton::{Parameter, Value, parameters};

pub use switches::{attach_switch_values, switch};
pub use value::{Given, Trace};

/// How many lambdas a subcommand solves at. It has no flag that it would ignore.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    OneLambda,
    Path,
    Validation,
}

/// The row that opens each section of the table, its heading, and the least reach that uses it.
const SECTIONS: [(&str, &str, Reach); 5] = [
    ("y", VECTORS, Reach::OneLambda),
    ("loss", "Model", Reach::OneLambda),
    ("method", "Solving", Reach::OneLambda),
    ("lambdas", "Path", Reach::Path),
    ("folds", "Cross-validation", Reach::Validation),
];

/// For the rows that belong to some methods, wherever they stand.
const METHODS: (&str, &str, Reach) = ("", "One method's own", Reach::OneLambda);

const VECTORS: &str = "Vectors (a number, a list such as 1,2,3, or a file of numbers)";
pub const OUTPUT: &str = "Output";

/// A flag whose id is `name`, and whose spelling has hyphens for its underscores.
pub fn named(name: &'static str) -> Arg {
    Arg::new(name).long(name.replace('_', "-"))
}

/// The flag for `name`, as a user types it.
pub fn spelled(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

pub fn json() -> Arg {
    named("json")
        .action(ArgAction::SetTrue)
        .help("Print one JSON object in place of the summary")
        .help_heading(OUTPUT)
}

pub fn output_file(name: &'static str, help: &'static str) -> Arg {
    named(name)
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .help(help)
        .help_heading(OUTPUT)
}

pub fn model() -> Arg {
    output_file("model", "Save the fit, for predict")
}

fn row(name: &str) -> &'static Parameter {
    let found = parameters().iter().find(|known| known.name() == name);
    found.expect("the name is in the table")
}

/// In place of `--method`: a list of them.
pub fn methods() -> Arg {
    let parse =
        |name: &str| Given::parse(row("method"), name.trim()).map(|_| name.trim().to_owned());
    named("methods")
        .value_name("A,B,...")
        .value_delimiter(',')
        .value_parser(parse)
        .required(true)
        .help(format!(
            "The methods to run, from: {}",
            row("method").range()
        ))
        .help_heading(None)
}

/// The methods that a parameter belongs to, if it is not for all.
pub fn owners(parameter: &Parameter) -> Option<&'static [&'static str]> {
    let scope = parameter.scopes().iter().find(|scope| scope.0 == "method");
    scope.map(|scope| scope.1)
}

/// The value of a choice, such as `loss`.
pub fn choice<'a>(matches: &'a ArgMatches, name: &str) -> &'a str {
    match matches.try_get_one(name) {
        Ok(Some(Given::Value(Value::Text(text)))) => text,
        _ => row(name).default_value(),
    }
}

/// A flag for each parameter that has a meaning at this `reach`.
pub fn for_parameters(reach: Reach) -> Vec<Arg> {
    let mut section = SECTIONS[0];
    let flags = parameters().iter().filter_map(|parameter| {
        let name = parameter.name();
        section = *SECTIONS.iter().find(|s| s.0 == name).unwrap_or(&section);
        let (_, heading, least) = owners(parameter).map_or(section, |_| METHODS);
        let sets_lambda = matches!(name, "lambda" | "lambda_ratio");
        (least <= reach && (reach == Reach::OneLambda || !sets_lambda))
            .then(|| for_parameter(parameter, heading))
    });
    flags.collect()
}

fn for_parameter(parameter: &'static Parameter, heading: &'static str) -> Arg {
    let name = parameter.name();
    if name == "trace" {
        return Trace::flag();
    }
    let mut help = parameter.help().to_owned();
    if crate::input::file::takes_column(name) {
        help += "; also a column of the table, by name or number";
    }
    for (_, users) in parameter.scopes() {
        help += &format!(" [for: {}]", users.join(", "));
    }
    if parameter.kind() == "choice" {
        help += &format!(" [one of: {}]", parameter.range());
    }
    match (parameter.kind(), parameter.default_value()) {
        (_, "") | ("flag", "0") => {}
        (_, default) => help += &format!(" [default: {default}]"),
    }
    let flag = named(name).help(help).help_heading(heading);
    let flag = flag.hide_short_help(!parameter.scopes().is_empty());
    let flag = match parameter.kind() {
        "flag" => switch(flag),
        "choice" => flag.value_name("NAME"),
        "integer" => flag.value_name("N").allow_hyphen_values(true),
        "vector" => flag.value_name("VALUES").allow_hyphen_values(true),
        _ => flag.value_name("X").allow_hyphen_values(true),
    };
    flag.value_parser(move |text: &str| Given::parse(parameter, text))
}

/// The parameters on the command line, but for `trace`.
pub fn given(matches: &ArgMatches) -> impl Iterator<Item = (&'static Parameter, &Given)> {
    let found = |parameter: &Parameter| matches.try_get_one(parameter.name()).ok().flatten();
    parameters()
        .iter()
        .filter_map(move |parameter| Some((parameter, found(parameter)?)))
}
