//! Runs under a real `mpirun`, with more ranks than cores.

use crate::killing::start_until;
use crate::{Folder, mpirun, python, stderr};
use std::io::Read;
use std::path::Path;
use std::process::Command;
use zener_run::output::Report;

/// Ten blocks. The source and a receiver are on a vertex in the plane where two ranks meet,
/// and with six ranks some have neither.
const BOX: &str = "case.toml --set mesh.elements=[16,12] --set model.layers.0.elements=8 \
    --set sources.0.position=[400,300,-200] --set receivers.0.position=[400,300,0] \
    --set sources.0.wavelet.frequency=8 --set time.end=0.5 --set measurements.0.window=[0,0.35]";

/// Three blocks, and long enough for a signal to arrive in time on a busy machine.
const LONG: &str =
    "case.toml --set mesh.elements=[12,9] --set time.end=2.5 --set storage.chunk=100";

/// Water with loss over anisotropic rock, in a perfectly matched layer.
const LAYERED: &str = "case.toml --set accuracy=0.05 --set mesh.elements=[5,4] --set time.end=0.5 \
    --set measurements.0.window=[0,0.45] --set mesh.pml_elements=2 \
    --set model.layers=[{thickness=150,rho=1000,vp=1500,vs=0,q_kappa=40},\
    {thickness=300,rho=2000,vp=2600,vs=1400,q_mu=20,anisotropy={epsilon=0.1,tilt=20}}]";

/// Thin layers above a perfectly matched layer, with two levels of local steps.
const LOCAL: &str = "case.toml --set accuracy=0.05 --set mesh.elements=[8,6] --set time.end=0.5 \
    --set measurements.0.window=[0,0.45] --set mesh.pml_elements=1 --set time.step=0.003 \
    --set time.local=false --set time.sub_steps=true --set mesh.absorbing=['bottom'] \
    --set model.layers=[{thickness=12,rho=1800,vp=2000,vs=1000},{thickness=30,rho=2000,vp=2600,vs=1400},\
    {thickness=400,rho=2000,vp=2600,vs=1400,q_mu=20}]";

const BY_A: (&str, &str) = ("A", "kernel.process=A");
const BY_C: (&str, &str) = ("C", "storage.chunk=70");

fn planet() -> String {
    let case = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/planet.toml");
    format!("{} --set output.pictures=false --set output.vtu=false", case.display())
}

impl Folder {
    /// Runs a command into `name`, and checks that it gives the bits of the run in `serial`.
    fn matches_serial(&self, ranks: usize, arguments: &str, name: &str) -> (Report, String) {
        let output = self.on_ranks(ranks, &format!("{arguments} -o {name}"));
        assert!(output.status.success(), "{ranks} ranks, {arguments}: {}", stderr(&output));
        assert!(self.are_identical("serial", name), "{ranks} ranks, {arguments}");
        (self.report(name), stderr(&output))
    }

    /// The processes that another has started.
    fn children(parent: i32) -> Vec<i32> {
        let is_child = |pid: &i32| {
            let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
            status.lines().any(|line| line == format!("PPid:\t{parent}"))
        };
        let entries = std::fs::read_dir("/proc").unwrap().flatten();
        entries
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(is_child)
            .collect()
    }

    /// Signals the last rank once the run is that far, and returns the rest of what the job says.
    fn signal_one_rank(
        &self,
        ranks: usize,
        arguments: &str,
        percent: usize,
        signal: i32,
    ) -> String {
        let mut job = start_until(mpirun(ranks, self.command(arguments)), percent);
        // MPICH has a proxy between its launcher and the ranks.
        let last_child = |&parent: &i32| Self::children(parent).into_iter().max();
        let victim = std::iter::successors(Some(job.id() as i32), last_child).last().unwrap();
        // SAFETY: `kill` only sends a signal, to a descendant of our own child.
        assert_eq!(unsafe { libc::kill(victim, signal) }, 0);
        let mut message = String::new();
        job.stderr.take().unwrap().read_to_string(&mut message).unwrap();
        assert!(!job.wait().unwrap().success(), "{message}");
        message
    }
}

/// Each run is a number of ranks and a process.
fn give_the_bits_of_one_process(case: &str, runs: &[(usize, (&str, &str))]) {
    let folder = Folder::new();
    folder.run(&format!("kernel {case} -o serial --set kernel.process=A"));
    let serial = folder.report("serial");
    for &(ranks, (name, process)) in runs {
        let (report, said) =
            folder.matches_serial(ranks, &format!("kernel {case} --set {process}"), name);
        assert_eq!((report.ranks, report.halo_bytes > 0), (ranks, ranks > 1));
        assert_eq!(report.steps_run.replay > serial.steps_run.replay, name == "C");
        assert_eq!((&report.integrals, &report.files), (&serial.integrals, &serial.files));
        assert_eq!(folder.list(name), folder.list("serial"));
        assert_eq!(said.matches("100%").count(), 1, "one progress display: {said}");
    }
}

#[test]
fn ranks_give_the_bits_of_one_process_by_a_and_by_c() {
    give_the_bits_of_one_process(BOX, &[(2, BY_C), (6, BY_A)]);
    give_the_bits_of_one_process("case.toml", &[(1, BY_C)]);
    give_the_bits_of_one_process(&planet(), &[(3, BY_C)]);
    give_the_bits_of_one_process(LAYERED, &[(3, BY_C)]);
    give_the_bits_of_one_process(LOCAL, &[(3, BY_C)]);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn so_does_every_number_of_ranks_by_both() {
    let runs = [1, 2, 3, 6].map(|ranks| [(ranks, BY_A), (ranks, BY_C)]);
    give_the_bits_of_one_process(BOX, runs.as_flattened());
    give_the_bits_of_one_process(&planet(), runs.as_flattened());
    give_the_bits_of_one_process(LAYERED, runs.as_flattened());
    give_the_bits_of_one_process(LOCAL, runs.as_flattened());
}

#[test]
#[cfg(feature = "hdf5")]
fn a_layers_checkpoints_in_hdf5_serve_another_number_of_ranks() {
    let folder = Folder::new();
    folder.run(&format!("kernel {LAYERED} -o serial"));
    let stored = format!(
        "{LAYERED} --set storage.checkpoints=hdf5 --set storage.directory=saved --set storage.chunk=70"
    );
    folder.run(&format!("forward {stored} --save -o first"));
    let (report, _) = folder.matches_serial(3, &format!("kernel {stored}"), "out");
    assert_eq!(report.steps_run.forward, 0);
}

#[test]
fn every_backend_and_process_works_with_threads_and_with_idle_ranks() {
    let folder = Folder::new();
    // This mesh has two blocks, so one of the three ranks has none.
    folder.run("kernel case.toml -o serial");
    for backend in ["ram", "mmap", "lz4", "hdf5", "lz4+hdf5"] {
        if cfg!(feature = "hdf5") || !backend.ends_with("hdf5") {
            let storage =
                format!("--set storage.frames={backend} --set storage.checkpoints={backend}");
            let command = format!("kernel case.toml --threads 2 --set storage.chunk=40 {storage}");
            let (report, _) = folder.matches_serial(3, &command, "out");
            assert!(report.threads == 2 && report.checkpoints_written.records > 0);
        }
    }
    for command in [
        "kernel case.toml --set kernel.process=B",
        "kernel case.toml --set storage.frame_error=1e-3",
        "gradcheck case.toml --set gradcheck.parameters=['vs']",
        &format!("kernel {} --set model.reference=crusted.deck", planet()),
    ] {
        folder.run(&format!("{command} -o serial"));
        let (report, _) = folder.matches_serial(3, command, "out");
        assert_eq!(report.gradcheck, folder.report("serial").gradcheck);
    }
}

#[test]
fn a_failure_on_any_rank_ends_all_with_one_message() {
    let folder = Folder::new();
    // A folder in the place of one rank's file fails that rank alone.
    let saving = format!("forward {BOX} --save --set storage.chunk=100");
    folder.run(&format!("{saving} -o saved"));
    let saved = folder.list("saved/checkpoints").into_iter().find(|name| name.contains("-saved-"));
    let blocked = saved.unwrap().replace("-saved-", "-saved_rank2of3-");
    folder.write(&format!("blocked/checkpoints/{blocked}/file"), "");
    folder.write("file", "");
    for (arguments, status, words) in [
        ("forward missing.toml -o out".to_owned(), 2, "missing.toml"),
        ("forward case.toml -o out --frobnicate".to_owned(), 2, "--frobnicate"),
        // A fourth rank that fails before the others have begun.
        (
            format!(
                "forward case.toml -o out : -n 1 {} forward lost.toml -o out",
                env!("CARGO_BIN_EXE_zener")
            ),
            2,
            "rank 3: ",
        ),
        ("forward case.toml -o file/out".to_owned(), 2, "output folder"),
        (
            format!("forward {BOX} -o out --set time.step=0.01 --set time.check_step=false"),
            1,
            "blew up",
        ),
        (format!("forward {BOX} -o out --set model.layers.0.vs=-1"), 2, "vs"),
        (format!("{saving} -o blocked"), 1, "rank 2: "),
    ] {
        let output = folder.on_ranks(3, &arguments);
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(status), "{arguments}: {message}");
        assert!(message.matches("error: ").count() == 1 && message.contains(words), "{message}");
    }
}

#[test]
fn a_failure_in_the_time_loop_reaches_ranks_that_are_no_neighbours_or_stand_idle() {
    let folder = Folder::new();
    // A row of blocks with the source at one end, where the waves blow up long before they reach the other.
    let row = "forward case.toml -o out --set mesh.size=[16000,600] --set mesh.elements=[160,3] \
        --set time.step=0.02 --set time.end=10 --set time.check_step=false";
    let small = "forward case.toml -o out --set time.step=0.02 --set time.end=10 --set time.check_step=false";
    for arguments in [row, small] {
        let output = folder.on_ranks(5, arguments);
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(1), "{message}");
        assert!(
            message.matches("error: ").count() == 1 && message.contains("blew up"),
            "{message}"
        );
    }
}

#[test]
fn the_time_loop_seldom_waits_for_all_ranks() {
    let folder = Folder::new();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/collectives.c");
    let library = folder.path("collectives.so");
    let mut compile = Command::new(std::env::var("MPICC").unwrap_or("mpicc".into()));
    compile.args(["-shared", "-fPIC", "-o"]).args([&library, &source]);
    assert!(compile.status().unwrap().success());
    // The difference between two lengths leaves out the set-up and the output.
    let [short, long] = [300, 1500].map(|steps| {
        let case = LAYERED.replace("time.end=0.5", &format!("time.steps={steps}"));
        let settings = "--set measurements.0.window=[0,0.2] --set storage.chunk=500";
        let command = folder.command(&format!("kernel {case} {settings} -o out{steps}"));
        let output = mpirun(2, command).env("LD_PRELOAD", &library).output().unwrap();
        let said = stderr(&output);
        assert!(output.status.success(), "{said}");
        let count = said.lines().find_map(|line| line.strip_prefix("blocking collectives: "));
        let taken = folder.report(&format!("out{steps}")).steps_run.total();
        (count.unwrap().parse::<usize>().unwrap(), taken)
    });
    let collectives = long.0 - short.0;
    let steps = long.1 - short.1;
    println!("{collectives} blocking collectives in {steps} steps");
    assert!(collectives > 0 && 50 * collectives < steps, "{collectives} in {steps} steps");
}

#[test]
fn ranks_find_a_growing_layer_at_the_time_that_one_process_does() {
    let folder = Folder::new();
    let case = "
        mesh = { size = [200, 200], elements = [2, 2], boundary = 'pml', absorbing = ['sides'], pml_damping = 0 }
        model.layers = [{ thickness = 100, rho = 2400, vp = 3200, vs = 1800 }]
        time.steps = 4000
        sources = [{ position = [70, 90], depth = 20, force = [1e9, -2e9, 3e9], wavelet = { kind = 'ricker', frequency = 8 } }]
        receivers = [{ name = 'A', position = [170, 130] }]";
    folder.write("plate.toml", case);
    let plate = "forward plate.toml -o out";
    let errors =
        [folder.command(plate).output().unwrap(), folder.on_ranks(2, plate)].map(|output| {
            stderr(&output).lines().find(|line| line.starts_with("error: ")).unwrap().to_owned()
        });
    assert!(errors[0].contains("the waves grow at") && errors[0] == errors[1], "{errors:?}");
}

#[test]
fn ranks_that_were_given_different_work_refuse_it() {
    let folder = Folder::new();
    let case = crate::CASE.replace("[mesh]", "[mesh]\ntopography = 'ground.txt'");
    for (place, ground, window) in
        [("a", "0", "0.6"), ("copy", "0", "0.6"), ("hilly", "5", "0.6"), ("early", "0", "0.5")]
    {
        folder.write(
            &format!("{place}/case.toml"),
            case.replace("window = [0.1, 0.6]", "windows = 'windows.txt'"),
        );
        folder.write(&format!("{place}/ground.txt"), format!("0 0\n0 {ground}\n"));
        folder.write(&format!("{place}/windows.txt"), format!("XX.A Y 0.1 {window}\n"));
    }
    let beside = |other: &str| {
        folder
            .on_ranks(1, &format!("kernel a -o out : -n 1 {} {other}", env!("CARGO_BIN_EXE_zener")))
    };
    for (other, things) in [
        ("kernel a -o out --set model.layers.0.vs=1300", "cases"),
        ("forward a -o out", "commands"),
        ("kernel a -o other", "output folders"),
        ("kernel hilly -o out", "files under the name ground.txt"),
        ("kernel early -o out", "data or windows"),
    ] {
        let output = beside(other);
        assert!(
            output.status.code() == Some(2)
                && stderr(&output).contains(&format!("different {things}")),
            "{other}: {}",
            stderr(&output)
        );
        assert!(!folder.path("out/report.json").exists());
    }
    assert!(beside("kernel copy -o ./out --threads 2").status.success());
}

#[test]
fn a_run_goes_on_after_one_rank_is_killed() {
    let folder = Folder::new();
    let command = format!("kernel {LONG}");
    folder.run(&format!("{command} -o serial"));
    for percent in [20, 60] {
        let name = format!("killed{percent}");
        folder.signal_one_rank(3, &format!("{command} -o {name}"), percent, libc::SIGKILL);
        let (report, _) = folder.matches_serial(3, &command, &name);
        assert!(report.steps_run.total() < folder.report("serial").steps_run.total());
        assert_eq!(folder.list(&name), folder.list("serial"));
    }
}

#[test]
#[cfg(feature = "hdf5")]
fn a_run_stopped_on_three_ranks_finishes_on_two() {
    let folder = Folder::new();
    let command = format!("kernel {LONG} --set storage.checkpoints=hdf5");
    folder.run(&format!("{command} -o serial"));
    let whole = folder.report("serial").steps_run;
    for percent in [10, 60] {
        let name = format!("stopped{percent}");
        let said =
            folder.signal_one_rank(3, &format!("{command} -o {name}"), percent, libc::SIGTERM);
        assert_eq!(said.matches("run the same command to resume").count(), 1, "{said}");
        let (report, said) = folder.matches_serial(2, &command, &name);
        let steps = report.steps_run;
        let mut warnings = said.lines().filter(|line| line.starts_with("warning"));
        assert!(warnings.all(|line| line.contains("set `accuracy`")), "{said}");
        assert!(steps.forward < whole.forward && (percent < 50 || steps.adjoint < whole.adjoint));
    }
}

#[test]
#[cfg(feature = "hdf5")]
fn a_shared_checkpoint_that_was_written_behind_outlives_a_kill_before_the_next() {
    let folder = Folder::new();
    let command =
        format!("forward {LONG} --save --set storage.checkpoints=hdf5 --set time.steps=3000");
    let command = command.replace("chunk=100", "chunk=1500").replace("--set time.end=2.5", "");
    folder.signal_one_rank(2, &format!("{command} -o out"), 80, libc::SIGKILL);
    let output = folder.on_ranks(2, &format!("{command} -o out"));
    assert!(output.status.success(), "{}", stderr(&output));
    assert_eq!(folder.report("out").steps_run.total(), 1500);
}

#[test]
#[cfg(feature = "hdf5")]
fn the_shared_file_is_that_of_one_process_and_a_damaged_one_is_passed_over() {
    let folder = Folder::new();
    let case = format!("{LONG} --set time.end=0.8 --set storage.checkpoints=hdf5");
    folder.run(&format!("forward {case} --save -o serial"));
    folder.matches_serial(3, &format!("forward {case} --save"), "out");
    let names = folder.list("out/checkpoints");
    assert_eq!(names, folder.list("serial/checkpoints"));

    let victim = folder.path("out/checkpoints").join(&names[0]);
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/same_hdf5.py");
    let [ours, theirs] = ["out", "serial"].map(|name| folder.path(name).join("checkpoints"));
    if let Some(output) = python(&script, &[&ours, &theirs]) {
        assert!(output.status.success(), "{}", stderr(&output));
    }
    let mut bytes = std::fs::read(&victim).unwrap();
    let last = bytes.len() - 9000;
    bytes[last] ^= 1;
    std::fs::write(&victim, bytes).unwrap();
    folder.run(&format!("kernel {case} -o serial"));
    let (report, said) = folder.matches_serial(2, &format!("kernel {case}"), "out");
    assert!(report.steps_run.forward == 0 && said.matches("checksum").count() == 1, "{said}");
}
