//! Input past a limit is refused, within a cap on memory and processor time.

use crate::stderr;
use std::process::Command;

#[test]
fn input_past_a_limit_is_refused_quickly_in_little_memory() {
    let folder = crate::meshes::with_jumbled_box();
    for (name, bytes) in [("huge.toml", 33 << 20), ("huge.txt", 3 << 30), ("huge.sac", 3 << 30)] {
        std::fs::File::create(folder.path(name)).unwrap().set_len(bytes).unwrap();
    }
    folder.write(
        "STATIONS",
        (0..=1_000_000).map(|n| format!("S{n} XX 1 1 0 0\n")).collect::<String>(),
    );
    folder.write("windows", "A Z 0 1\n".repeat(1_000_001));
    folder.write(
        "boast.msh",
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 1 1 1\n3 1 0 99999999999999\n1\n",
    );
    folder.write("boast.xyz", "0 0 0 1 1 1\n1 1 1\n1e6 1e6 1e6\n0 0 0 0 0 0\n0 0 0 3 2 1\n");
    let refusals = [
        ("plan huge.toml", "limit of 32 MiB"),
        ("plan /dev/zero", "is a device"),
        ("plan case.toml --set mesh.topography=huge.txt", "limit of 2048 MiB"),
        ("plan case.toml --set receivers=[{file='huge.txt'}]", "limit of 256 MiB"),
        ("plan case.toml --set receivers=[{file='STATIONS'}]", "receivers are over the limit"),
        ("plan case.toml --set measurements=[{windows='windows'}]", "windows are over the limit"),
        ("plan case.toml --set measurements.0.observed=huge.sac", "limit of 2048 MiB"),
        ("plan case.toml --set model.grids=[{file='boast.xyz'}]", "1 rows follow"),
        ("plan case.toml --set time.steps=10000001", "over the limit"),
        ("plan case.toml --set mesh.elements=[90000,90000] --ranks 9", "over the limit"),
        ("plan case.toml --set time.end=400 --set storage.memory=1", "storage.memory"),
        ("plan own.toml --set mesh.file=boast.msh", "cut short"),
        ("export case.toml -o out --spacing 0.1", "at most 1e8"),
    ];
    for (arguments, cause) in refusals {
        let output = Command::new("bash")
            .args([
                "-fc",
                "ulimit -d 1000000 -t 10; exec \"$0\" $1 --threads 1",
                env!("CARGO_BIN_EXE_zener"),
                arguments,
            ])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(2) && stderr(&output).contains(cause),
            "{arguments}: {:?} {}",
            output.status,
            stderr(&output)
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn files_on_tmpfs_count_as_memory() {
    let folder = crate::Folder::new();
    let plan =
        "plan case.toml --set time.steps=20000 --set kernel.stride=1 --set storage.frames=mmap";
    // Process A's frames take over 2 GiB, and the process may have 1 GiB.
    let output = Command::new("bash")
        .args(["-fc", "ulimit -v 1048576; exec \"$0\" $1 --threads 1 -o /dev/shm/zener-plan"])
        .args([env!("CARGO_BIN_EXE_zener"), plan])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    let (_, room) = said.split_once("which is in memory, has ").expect(&said);
    let mebibytes: f64 = room.split_once(" MiB free").unwrap().0.parse().unwrap();
    assert!(mebibytes < 512.0, "{said}");
}
