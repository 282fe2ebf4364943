//! The shape of the source: imports point one way, between folders and between files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each folder may use those after it.
const LAYERS: [&str; 14] = [
    "oracle", "cli", "schedule", "hints", "search", "library", "output", "plan", "walk", "source",
    "decode", "threads", "matcher", "platform",
];

type Module = Vec<String>;

fn read_modules(folder: &Path, parent: &Module, modules: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = [&parent[..], std::slice::from_ref(&name)].concat();
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if !parent.is_empty() && name != "tests" && path.extension().unwrap() == "rs" {
            let text = fs::read_to_string(&path).unwrap().replace('\r', "");
            let code = text.split("\nmod tests {").next().unwrap().to_owned();
            modules.insert(
                if name == "mod" {
                    parent.clone()
                } else {
                    module
                },
                code,
            );
        }
    }
}

/// The full path of each item that the statements starting with `keyword` name.
fn imports(module: &Module, code: &str, keyword: &str) -> Vec<Module> {
    let mut paths = Vec::new();
    for statement in code
        .split(keyword)
        .skip(1)
        .map(|rest| rest.split(';').next().unwrap())
    {
        let (stem, names) = statement.split_once('{').unwrap_or(("", statement));
        for name in names
            .split([',', '}'])
            .map(str::trim)
            .filter(|name| !name.is_empty())
        {
            let mut path = module.clone();
            for segment in format!("{stem}{name}").split("::") {
                match segment {
                    "crate" => path.clear(),
                    "super" => {
                        path.pop();
                    }
                    "self" => {}
                    _ => path.push(segment.to_owned()),
                }
            }
            paths.push(path);
        }
    }
    paths
}

/// The module that defines `item`, if it is one of ours.
fn home(modules: &BTreeMap<Module, String>, item: &Module) -> Option<Module> {
    let (module, code) = (1..=item.len())
        .rev()
        .find_map(|length| modules.get_key_value(&item[..length]))?;
    let exported = imports(module, code, "\npub use ")
        .into_iter()
        .find(|path| path.last() == item.get(module.len()));
    match exported {
        Some(path) => home(modules, &path),
        None => Some(module.clone()),
    }
}

fn source() -> BTreeMap<Module, String> {
    let mut modules = BTreeMap::new();
    read_modules(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &Vec::new(),
        &mut modules,
    );
    modules
}

#[test]
fn no_two_types_have_one_name_unless_they_are_one_thing_on_two_platforms() {
    let mut homes = BTreeMap::new();
    for (module, code) in source()
        .iter()
        .filter(|(module, _)| !module.contains(&"windows".to_owned()))
    {
        let definitions = code.lines().filter_map(|line| {
            let line = line
                .strip_prefix("pub(super) ")
                .or(line.strip_prefix("pub "))
                .unwrap_or(line);
            ["struct ", "enum ", "trait ", "type "]
                .iter()
                .find_map(|keyword| line.strip_prefix(keyword))
        });
        // Each instruction set calls its vector `V`.
        for name in definitions
            .filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric()).next())
            .filter(|name| *name != "V")
        {
            assert_eq!(
                homes.insert(name.to_owned(), module.clone()),
                None,
                "{name} is in {module:?} too"
            );
        }
    }
    assert!(homes.len() > 200);
}

#[test]
fn imports_point_one_way_and_form_no_cycle() {
    let modules = source();
    let layer = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]).unwrap();
    let mut uses: BTreeMap<Module, BTreeSet<Module>> = BTreeMap::new();
    for (module, code) in &modules {
        let homes = imports(module, code, "\nuse ")
            .into_iter()
            .filter_map(|item| home(&modules, &item));
        let used: BTreeSet<Module> = homes.filter(|used| used != module).collect();
        for used in &used {
            assert!(layer(module) <= layer(used), "{module:?} uses {used:?}");
        }
        uses.insert(module.clone(), used);
        let is_threaded = ["std::thread", "Mutex", "Condvar", "Atomic"]
            .iter()
            .any(|word| code.contains(word));
        assert!(
            !(module[0] == "search" && is_threaded),
            "{module:?} knows of threads"
        );
        let starts_threads = ["thread::spawn", "thread::Builder", ".spawn_scoped("]
            .iter()
            .any(|word| code.contains(word));
        assert!(
            !starts_threads || ["threads", "oracle"].contains(&&*module[0]),
            "{module:?} starts threads"
        );
        assert!(
            !(module[0] == "matcher" && code.contains("feature = \"cli\"")),
            "{module:?} knows of the command"
        );
    }
    assert!(uses.values().map(BTreeSet::len).sum::<usize>() > modules.len());
    let is_leaf = |uses: &BTreeMap<Module, BTreeSet<Module>>, module: &Module| {
        uses[module].iter().all(|used| !uses.contains_key(used))
            || uses.values().all(|used| !used.contains(module))
    };
    while let Some(leaf) = uses.keys().find(|module| is_leaf(&uses, module)).cloned() {
        uses.remove(&leaf);
    }
    assert!(uses.is_empty(), "a cycle among {:?}", uses.keys());
}

#[test]
fn the_matcher_knows_no_line_ends() {
    for (module, code) in source().iter().filter(|(module, _)| module[0] == "matcher") {
        for word in ["\\n", "\\r", "FEFF", "feff"] {
            assert!(!code.contains(word), "{module:?} has {word}");
        }
    }
}

#[test]
fn only_the_plan_and_the_command_line_see_options_and_only_the_output_sees_colours() {
    for (module, code) in &source() {
        let names = imports(module, code, "\nuse ");
        let uses = |name: &str| names.iter().any(|path| path.last().unwrap() == name);
        let folder = module[0].as_str();
        assert!(
            !uses("Options") || ["cli", "plan", "oracle"].contains(&folder),
            "{module:?} sees the options"
        );
        let is_colored = uses("Palette") || uses("Style") || uses("Colors");
        assert!(
            !is_colored || ["output", "plan"].contains(&folder),
            "{module:?} sees colours"
        );
    }
}

/// Clippy has no lint for these ways to hide an `if` or a statement in an expression.
#[test]
fn the_code_has_none_of_the_tricks_that_save_a_line() {
    let tricks = [
        ".filter(|_|",
        ".filter(move |_|",
        ".take_if(|_|",
        "match () {",
        ".for_each(",
        ".try_for_each(",
        ".inspect(",
        ") = Default::default()",
        "=> _ =",
        "| _ =",
        "=> drop(",
    ];
    for (module, code) in &source() {
        for line in code
            .lines()
            .map(str::trim)
            .filter(|line| !line.starts_with("//"))
        {
            let assigns_tuple = line.starts_with('(') && line.contains(") = ");
            let is_tricky = assigns_tuple || tricks.iter().any(|trick| line.contains(trick));
            assert!(
                !is_tricky,
                "{module:?} has `{line}`; write it with `if` or as statements"
            );
        }
    }
}

#[test]
fn each_module_opens_with_what_it_is_for() {
    for (module, code) in &source() {
        assert!(code.starts_with("//! "), "{module:?}");
    }
}

/// Windows takes a file with such a name for a device, whatever its extension, and cannot read it.
#[test]
fn no_module_is_named_after_a_device() {
    let mut devices = Vec::from(["aux", "con", "nul", "prn"].map(String::from));
    for digit in 0..10 {
        devices.push(format!("com{digit}"));
        devices.push(format!("lpt{digit}"));
    }
    for module in source().keys() {
        assert!(!devices.contains(module.last().unwrap()), "{module:?}");
    }
}
