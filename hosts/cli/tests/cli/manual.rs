//! What the manual says to type, and where it points.

use crate::Folder;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[test]
fn the_tutorial_runs_and_makes_the_files_that_it_names() {
    follow_the_tutorial("--set mesh.min_period=1.5");
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn so_it_does_on_its_own_mesh() {
    follow_the_tutorial("");
}

/// Each command that reads the case gets these `sets`.
fn follow_the_tutorial(sets: &str) {
    let folder = Folder::new();
    let page = std::fs::read_to_string(root().join("docs/first-kernel.md")).unwrap();
    let commands: Vec<&str> = page.lines().filter_map(|line| line.strip_prefix("zener ")).collect();
    for command in &commands {
        let reads_case = !command.starts_with("example") && !command.starts_with("compare");
        folder.run(&format!("{command} {}", if reads_case { sets } else { "" }));
    }
    let files: Vec<&str> = page.split('`').filter(|quoted| quoted.starts_with("valley/")).collect();
    assert!(commands.len() > 4 && files.len() > 4);
    files.iter().for_each(|file| assert!(folder.path(file).exists(), "{file}"));
    assert!(folder.report("valley/check").relative_error.unwrap() < 1e-3);
}

#[test]
fn every_key_of_a_case_is_in_the_manual() {
    let pages = [
        "case-file",
        "earth",
        "meshes",
        "measurements",
        "recordings",
        "imaging",
        "field",
        "source",
        "media",
        "receivers",
    ];
    let text = pages
        .map(|page| std::fs::read_to_string(root().join(format!("docs/{page}.md"))).unwrap())
        .concat();
    let words: Vec<&str> = text
        .lines()
        .flat_map(|line| {
            if line.starts_with('#') {
                vec![line]
            } else {
                line.split('`').skip(1).step_by(2).collect()
            }
        })
        .flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .collect();
    // The refusal of an unknown key lists the known ones, so the whole tree can be walked.
    let mut places = vec!["mesh = {}\ntime = {}\nHERE".to_owned()];
    let mut count = 0;
    while let Some(place) = places.pop() {
        let Err(refusal) = zener_run::Case::parse(&place.replace("HERE", "aaa = 1"), &[]) else {
            continue;
        };
        let refusal = refusal.to_string();
        for key in
            refusal.split_once("The keys here are: ").iter().flat_map(|(_, keys)| keys.split(", "))
        {
            assert!(words.contains(&key), "{key} in {place}");
            let place = place.replace(&format!("{key} = {{}}\n"), "");
            places.extend(
                [format!("{key} = {{ HERE }}"), format!("{key} = [{{ HERE }}]")]
                    .map(|inner| place.replace("HERE", &inner)),
            );
            count += 1;
        }
    }
    assert!(count > 180, "{count}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = std::fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    for page in pages.chain([root().join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = [("](", ')'), ("src=\"", '"')].map(|(start, end)| {
            text.split(start).skip(1).filter_map(move |rest| rest.split(end).next())
        });
        for link in links.into_iter().flatten().filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let anchor = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(|c: char| !c.is_alphanumeric() && !matches!(c, '-' | '_'), "")
            };
            let has_heading = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(
                target.exists() && (heading.is_empty() || has_heading()),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn the_version_names_the_build_and_a_shell_gets_completions() {
    let folder = Folder::new();
    let version = folder.run("--version");
    assert!(
        version.contains(zener_run::Cpu::detect().name())
            && version.contains("mpi") == cfg!(feature = "mpi"),
        "{version}"
    );
    assert!(folder.run("completions bash").contains("--snapshots"));
}
