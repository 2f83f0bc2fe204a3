//! No folders of a crate import one another in a circle.

use std::path::Path;

use worldsum_ir::cycles;

use crate::harness::{files_in, root};

/// The paths of a tree such as `a::{b, c::d}`.
fn paths(tree: &str) -> Vec<Vec<&str>> {
    let (mut paths, mut path, mut stems) = (Vec::new(), Vec::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        path.extend(
            piece.split([':', '{', '}', ',']).filter_map(|it| it.split_whitespace().next()),
        );
        if piece.ends_with('{') {
            stems.push(path.len());
            continue;
        }
        paths.push(path.clone());
        stems.truncate(stems.len() - usize::from(piece.ends_with('}')));
        path.truncate(stems[stems.len() - 1]);
    }
    paths
}

/// Each pair of sibling folders of which the first imports from the second.
fn imports(source: &Path) -> Vec<[String; 2]> {
    let mut imports = Vec::new();
    for file in files_in(source) {
        let text = std::fs::read_to_string(&file).unwrap();
        let module = file.strip_prefix(source).unwrap().with_extension("");
        let module: Vec<_> =
            module.iter().flat_map(|it| it.to_str()).filter(|&it| it != "mod").collect();
        let trees = text.split("\nuse ").skip(1).filter_map(|rest| rest.split(';').next());
        for path in trees.flat_map(paths) {
            let ups = path.iter().take_while(|&&step| step == "super").count();
            let target = match path.first() {
                Some(&"crate") => path[1..].to_vec(),
                Some(&"super") => [&module[..module.len() - ups], &path[ups..]].concat(),
                _ => continue,
            };
            let fork = module.iter().zip(&target).position(|(here, there)| here != there);
            imports.extend(fork.map(|fork| [module[..=fork].join("/"), target[..=fork].join("/")]));
        }
    }
    imports.retain(|pair| pair.iter().all(|folder| source.join(folder).is_dir()));
    imports
}

#[test]
fn folders_import_one_another_in_no_circle() {
    for source in ["ir/src", "frontends/src", "runtime/src", "backends/src", "src"] {
        let imports = imports(&root().join(source));
        let folders = imports.concat();
        assert!(!folders.is_empty());
        let node = |folder| folders.iter().position(|other| other == folder).unwrap();
        let edges = imports.iter().map(|[from, to]| (node(from), node(to)));
        for members in cycles::members(folders.len(), edges) {
            let circle: Vec<_> = members.iter().map(|&member| &folders[member]).collect();
            assert_eq!(circle.len(), 1, "in {source}, {circle:?} import one another");
        }
    }
}
