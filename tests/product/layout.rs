//! The source keeps to the layout that `docs/architecture.md` describes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each top-level folder, and the others that it may use.
const LAYERS: [(&str, &str); 12] = [
    ("base", ""),
    ("subtitle", "base"),
    ("stereo", "base subtitle transport"),
    ("transport", "base"),
    ("carriage", "base subtitle stereo transport"),
    ("formats", "base subtitle carriage"),
    ("playout", "base subtitle stereo transport carriage"),
    ("inspect", "base stereo transport carriage"),
    ("io", "base subtitle stereo transport formats"),
    ("channel", "base subtitle stereo transport carriage formats playout inspect io"),
    ("server", "base subtitle stereo transport carriage formats playout inspect io channel"),
    ("cli", "base subtitle stereo transport carriage formats playout inspect io channel server"),
];

/// Within what the layers allow: a module, and what it must not use.
const FORBIDDEN: [(&str, &str); 6] = [
    ("formats", "subtitle::render"),
    ("playout", "carriage::dvb"),
    ("stereo", "transport::mux"),
    ("carriage::dvb::encoder", "subtitle::cue"),
    ("carriage::dvb::decoder", "transport"),
    ("carriage::dvb::segment", "transport"),
];

/// The folders before `io` are told the time and do no I/O, so their code has none of these words.
const OUTSIDE_WORLD: &str = "std::fs std::process std::os std::env File:: tempfile UdpSocket TcpStream TcpListener \
    .read_dir( .canonicalize( .is_dir( .exists( load_system_fonts Instant::now Timestamp::now SystemTime tokio axum sqlx";

type ModulePath = Vec<String>;

/// One source file, without its comments and its tests.
struct Module {
    code: String,
    /// The paths in this crate that it uses.
    uses: Vec<ModulePath>,
    /// Where each name that it imports or exports again comes from.
    names: BTreeMap<String, ModulePath>,
}

fn read_modules(folder: &Path, path: &[String], modules: &mut BTreeMap<ModulePath, Module>) {
    for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let own = if name == "mod" { path.to_vec() } else { [path, &[name.into()]].concat() };
        if ["tests", "testing", "simulation", "fuzz", "lib", "main"].contains(&name) {
            continue;
        } else if file.is_dir() {
            read_modules(&file, &own, modules);
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            modules.insert(own.clone(), Module::parse(&std::fs::read_to_string(file).unwrap(), &own));
        }
    }
}

impl Module {
    fn parse(source: &str, own: &[String]) -> Self {
        let lines = source.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: String = lines.map(|line| format!("{}\n", line.split("//").next().unwrap())).collect();
        let resolve = |path: &str| {
            let mut parts = path.split("::").filter(|part| !part.is_empty()).peekable();
            let mut base = match *parts.peek()? {
                "crate" => Vec::new(),
                first if ["self", "super"].contains(&first) || code.contains(&format!("mod {first};")) => own.to_vec(),
                _ => return None,
            };
            for part in parts {
                match part {
                    "crate" | "self" => {}
                    "super" => _ = base.pop(),
                    _ => base.push(part.into()),
                }
            }
            Some(base)
        };
        let (mut uses, mut names) = (Vec::new(), BTreeMap::new());
        for statement in code.split(';') {
            let line_start = statement.rfind("use ").map(|at| statement[..at].rsplit('\n').next().unwrap().trim());
            if let Some(visibility) = line_start.filter(|start| start.is_empty() || start.starts_with("pub")) {
                for path in leaves(statement.rsplit("use ").next().unwrap()).iter().filter_map(|leaf| resolve(leaf)) {
                    names.insert(path.last().unwrap().clone(), path.clone());
                    uses.extend(visibility.is_empty().then_some(path));
                }
            } else {
                let words = statement.split(|c: char| !(c.is_alphanumeric() || "_:".contains(c)));
                uses.extend(
                    words.filter(|it| it.starts_with("crate::") || it.starts_with("super::")).filter_map(resolve),
                );
            }
        }
        Self { code, uses, names }
    }
}

/// `a::{b, c::{d, e}}` gives `a::b`, `a::c::d` and `a::c::e`.
fn leaves(tree: &str) -> Vec<String> {
    let (mut prefixes, mut leaves) = (vec![String::new()], Vec::new());
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let name = piece.trim_end_matches(['{', '}', ',']).split_whitespace().next().unwrap_or_default();
        let path = format!("{}{name}", prefixes.last().unwrap());
        if piece.ends_with('{') {
            prefixes.push(path);
        } else {
            leaves.extend((!name.is_empty()).then_some(path));
            prefixes.truncate(prefixes.len() - usize::from(piece.ends_with('}')));
        }
    }
    leaves
}

/// The file that defines what a path names.
fn home(path: &[String], modules: &BTreeMap<ModulePath, Module>) -> ModulePath {
    let length = (1..=path.len()).rfind(|&length| modules.contains_key(&path[..length])).unwrap();
    match path.get(length).and_then(|name| modules[&path[..length]].names.get(name)) {
        Some(origin) => home(&[origin, &path[length + 1..]].concat(), modules),
        None => path[..length].to_vec(),
    }
}

fn faults(modules: &BTreeMap<ModulePath, Module>) -> Vec<String> {
    let (mut faults, mut edges) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for (path, module) in modules {
        let name = path.join("::");
        let layer = LAYERS.iter().position(|(folder, _)| *folder == path[0]).expect("each folder is in LAYERS");
        for used in module.uses.iter().map(|used| home(used, modules)) {
            let other = used.join("::");
            let is_allowed = used[0] == path[0] || LAYERS[layer].1.split(' ').any(|folder| folder == used[0]);
            if !is_allowed || FORBIDDEN.iter().any(|(from, to)| name.starts_with(from) && other.starts_with(to)) {
                faults.insert(format!("{name} uses {other}"));
            }
            // A file may use what the `mod.rs` of its own folders define.
            edges.entry(path.clone()).or_default().extend((!path.starts_with(&used)).then_some(used));
        }
        let is_core = LAYERS[layer + 1..].iter().any(|(folder, _)| *folder == "io");
        let words = OUTSIDE_WORLD.split_whitespace().filter(|_| is_core).chain((path[0] != "cli").then_some("clap"));
        faults.extend(words.filter(|word| module.code.contains(word)).map(|word| format!("{name} uses {word}")));
    }
    // What is left when the files at either end of every chain are taken away lies on a cycle.
    loop {
        let on_chain = |path: &ModulePath| {
            edges[path].iter().any(|next| edges.contains_key(next)) && edges.values().any(|used| used.contains(path))
        };
        let ends: Vec<_> = edges.keys().filter(|path| !on_chain(path)).cloned().collect();
        if ends.is_empty() {
            break;
        }
        ends.iter().for_each(|end| _ = edges.remove(end));
    }
    faults.into_iter().chain(edges.keys().map(|path| format!("{} is in an import cycle", path.join("::")))).collect()
}

fn source() -> BTreeMap<ModulePath, Module> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    modules
}

#[test]
fn no_module_uses_a_later_layer_or_is_in_a_cycle() {
    assert_eq!(faults(&source()), [""; 0]);
}

#[test]
fn a_forbidden_edge_a_file_in_the_core_and_a_cycle_are_each_found() {
    let mut modules = source();
    for (name, code) in [
        ("a", "use crate::{base::time::Ticks, channel::config::Channel};\nuse super::b::B;"),
        ("b", "fn f() { std::fs::read(super::a::A); }"),
    ] {
        let path = vec!["transport".to_owned(), name.into()];
        modules.insert(path.clone(), Module::parse(code, &path));
    }
    let expected = [
        "transport::a uses channel::config::channel",
        "transport::b uses std::fs",
        "transport::a is in an import cycle",
        "transport::b is in an import cycle",
    ];
    assert_eq!(faults(&modules), expected);
}
