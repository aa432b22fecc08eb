//! Every link of the manual leads somewhere, and every page can be reached.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The files at or below `path` that have one of these extensions.
fn files(path: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => {
            entries.flat_map(|entry| files(&entry.unwrap().path(), extensions)).collect()
        }
        Err(_) if extensions.iter().any(|&wanted| path.extension() == Some(wanted.as_ref())) => {
            vec![path.into()]
        }
        Err(_) => Vec::new(),
    }
}

/// A page without its fenced blocks.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The targets of a page's links and pictures, apart from those on the web.
fn links(page: &Path) -> Vec<String> {
    let outside_code: String = prose(page).split('`').step_by(2).collect();
    let targets = [("](", ')'), ("src=\"", '"')].into_iter().flat_map(|(open, close)| {
        outside_code.split(open).skip(1).map(move |rest| rest.split(close).next().unwrap())
    });
    targets.filter(|target| !target.contains("://")).map(String::from).collect()
}

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect()
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_and_anchor_resolves() {
    let (mut checked, mut broken) = (0, Vec::new());
    for place in ["README.md", "docs", "gallery"] {
        for page in files(&root().join(place), &["md"]) {
            for link in links(&page) {
                let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
                let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
                let has_anchor = || anchors(&target).iter().any(|known| known == anchor);
                if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                    broken.push(format!("{}: {link}", page.file_name().unwrap().display()));
                }
                checked += 1;
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    assert!(checked > 100, "only {checked} links were found");
}

#[test]
fn every_page_that_the_source_names_exists() {
    let places = ["benches", "crates", "docs", "gallery", "tests"];
    for file in places.iter().flat_map(|place| files(&root().join(place), &["md", "py", "rs"])) {
        let text = fs::read_to_string(&file).unwrap();
        let is_name = |c: char| c.is_alphanumeric() || "-_".contains(c);
        for rest in text.split("docs/").skip(1) {
            let name = rest.split(|c| !is_name(c)).next().unwrap();
            if rest[name.len()..].starts_with(".md") {
                let exists = root().join(format!("docs/{name}.md")).exists();
                assert!(exists, "{} names the page `{name}`", file.display());
            }
        }
    }
}

#[test]
fn the_readme_links_to_every_page() {
    let linked = links(&root().join("README.md"));
    for page in files(&root().join("docs"), &["md"]) {
        let name = format!("docs/{}", page.file_name().unwrap().display());
        assert!(linked.contains(&name), "{name} is missing from the README");
    }
}

/// A registry shows a package's README without the files around it.
#[test]
fn the_readmes_of_the_packages_have_no_relative_links() {
    for page in ["crates/README.md", "crates/lowstretch-py/README.md"] {
        assert_eq!(links(&root().join(page)), Vec::<String>::new(), "{page}");
    }
}
