//! Flags that are on or off: `--intercept`, `--intercept 1` and `--intercept=0`.
//!
//! clap gives an optional value the next word, whatever it is. So a switch takes its value only
//! after `=`, and a following word that says on or off is attached to it before clap looks.

use std::ffi::OsString;

use clap::{Arg, Command};

pub fn switch(flag: Arg) -> Arg {
    flag.value_name("0|1")
        .num_args(0..=1)
        .require_equals(true)
        .default_missing_value("1")
}

pub fn on_or_off(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" => Some(true),
        "0" | "false" | "no" => Some(false),
        _ => None,
    }
}

pub fn attach_switch_values(
    command: &Command,
    words: impl Iterator<Item = OsString>,
) -> Vec<OsString> {
    let mut words = words.peekable();
    let (mut command, mut attached) = (command, Vec::from_iter(words.next()));
    while let Some(mut word) = words.next() {
        if word == "--" {
            attached.push(word);
            break;
        }
        command = command.find_subcommand(&word).unwrap_or(command);
        let long = word.to_str().and_then(|word| word.strip_prefix("--"));
        let is_switch = command
            .get_arguments()
            .any(|flag| flag.is_require_equals_set() && flag.get_long() == long);
        // Any number is meant as the value: a wrong one is then refused as such.
        let is_value = |next: &str| on_or_off(next).is_some() || next.parse::<i64>().is_ok();
        if let Some(value) = words.next_if(|next| is_switch && next.to_str().is_some_and(is_value))
        {
            word.push("=");
            word.push(value);
        }
        attached.push(word);
    }
    attached.extend(words);
    attached
}
