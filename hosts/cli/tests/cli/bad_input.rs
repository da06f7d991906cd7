//! Bad input gets status 2 and a message with the file, the key and the mend.

use crate::{CASE, Folder};

#[test]
fn bad_values_are_refused_before_anything_is_written() {
    let folder = Folder::new();
    folder.write("pit.txt", "0 0 0\n0 -500 0\n0 0 0\n");
    folder.write("ragged.txt", "0 0 0\n0 0\n");
    folder.write("strangers/XX.B.BXZ.adj", "0 1\n1 2\n");
    folder.write("late/XX.A.BXZ.adj", "100 1\n101 2\n");
    let refusals: &[(&str, &[&str])] = &[
        ("mesh.elemnts=[4,4]", &["unknown key `mesh.elemnts`", "did you mean `elements`"]),
        ("model.layers.0.qmu=20", &["model.layers[0].qmu", "did you mean `q_mu`"]),
        ("kernal.stride=2", &["did you mean `kernel`"]),
        ("kernel.process=revolv", &["kernel.process", "did you mean `revolve`"]),
        ("storage.frames=mmpa", &["storage.frames", "did you mean `mmap`"]),
        ("model.layers.3.vs=1", &["--set model.layers.3.vs=1", "from 0 to 0"]),
        ("time.end=soon", &["time.end", "a number"]),
        ("time.end=-5", &["time.end", "after the start"]),
        ("time.end=1e9", &["time", "over the limit"]),
        ("time.step=0.1", &["time.step", "unstable", "or less"]),
        ("time.step=nan", &["time.step", "positive"]),
        ("mesh.size=[800]", &["mesh.size", "[x, y]"]),
        ("mesh.elements=[0,3]", &["mesh.elements", "1 or more"]),
        ("mesh.elements=[90000,90000]", &["mesh", "memory", "fewer `elements`"]),
        ("mesh.topography=pit.txt", &["inverted", "element", "mesh.topography"]),
        ("mesh.topography=ragged.txt", &["mesh.topography", "ragged.txt, line 2"]),
        ("mesh.topography=absent.txt", &["mesh.topography", "cannot read absent.txt"]),
        ("model.layers.0.vs=2500", &["model.layers[0].vs", "below 2251.7"]),
        ("model.layers.0.rho=-1", &["model.layers[0].rho", "positive"]),
        ("model.layers.0.q_mu=0", &["model.layers[0].q_mu", "leave it out"]),
        ("attenuation.solids=9", &["attenuation.solids", "1 to 8"]),
        ("attenuation.band=[5,1]", &["attenuation.band", "rising"]),
        (
            "sources.0.position=[170,280,230]",
            &["sources[0].position", "outside the mesh", "z is up"],
        ),
        ("sources.0.force=[0,0,0]", &["sources[0].force", "zero"]),
        ("sources.0.moment.xx=1", &["sources[0]", "either"]),
        ("sources.0.wavelet.kind=step", &["sources[0].wavelet", "half_duration"]),
        ("receivers.0.position=[800.1,330]", &["receiver XX.A", "outside the mesh"]),
        ("receivers.0.name=../up", &["receivers[0].name", "NET.STA"]),
        ("measurements.0.receiver=XX.AA", &["measurements[0].receiver", "did you mean `XX.A`"]),
        ("measurements.0.component=N", &["measurements[0].component", "X Y Z"]),
        ("measurements.0.window=[0.1,9]", &["measurements[0].window", "outside the run"]),
        ("kernel.stride=0", &["kernel.stride", "\"auto\""]),
        ("kernel.adjoint_sources=late", &["kernel.adjoint_sources", "keep one"]),
        ("kernel.adjoint_sources=late --set measurements=[]", &["XX.A.BXZ.adj", "outside the run"]),
        (
            "kernel.adjoint_sources=strangers --set measurements=[]",
            &["XX.B.BXZ.adj", "no receiver"],
        ),
        ("storage.memory=lots", &["storage.memory", "2GiB"]),
        ("storage.memory=1KiB", &["storage.memory", "raise"]),
        ("storage.disk=1KiB --set storage.chunk=10", &["storage.disk", "one checkpoint needs"]),
        (
            "storage.disk=1KiB --set storage.memory=1MiB --set kernel.process=A",
            &["storage.disk", "process C"],
        ),
        ("model.layers.0.thickness=1e-9", &["element 0", "edges of 2.500e-10 and of 100 m"]),
        ("mesh.size=[800,1e25]", &["element 0", "edges"]),
        ("output.map_depth=inf", &["output.map_depth"]),
        (
            "kernel.process=B --set kernel.dominant_frequency=1e-25",
            &["kernel.dominant_frequency", "negative"],
        ),
        ("storage.frame_error=2", &["storage.frame_error"]),
    ];
    for (set, words) in refusals {
        folder.fails(
            &format!("kernel case.toml -o out --set {set}"),
            2,
            &[&["error: case.toml: "], *words].concat(),
        );
        assert!(!folder.path("out").exists(), "{set}");
    }
}

#[test]
fn bad_planets_are_refused() {
    let folder = Folder::new();
    folder.run("example earth");
    folder.write("earth/unordered.nd", "0 6 3 2.7\n900 7 4 3\n800 8 4 3\n");
    folder.write("earth/column.xyz", "0 5 0\n3 -1 4\n");
    folder.write("earth/STATIONS", "A XX 10 20 0 0\nB XX 95 20 0 0\n");
    folder.write("earth/CMTSOLUTION", "PDE\ntime shift: 0\nhalf duration: 90\n");
    let chunk = "mesh={kind='chunk',centre=[37,26],width=40,depth=1e6,elements=4}";
    let refusals: &[(&str, &[&str])] = &[
        ("sources.0.latitude=91", &["sources[0]", "latitude 91 is out of range"]),
        ("sources.0.depth=-10", &["sources[0]", "above the surface"]),
        ("sources.0.depth=4e6", &["sources[0]", "in a fluid"]),
        ("sources.0.position=[0,0,0]", &["sources[0]", "`latitude` and `longitude`"]),
        (
            "sources=[{file='CMTSOLUTION'}]",
            &["sources[0].file", "CMTSOLUTION, line 2", "`latitude:`"],
        ),
        ("receivers=[{file='STATIONS'}]", &["XX.B", "STATIONS, line 2", "latitude 95"]),
        (chunk, &["receiver XX.NYC", "outside the chunk", "mesh.width"]),
        ("mesh.kind=chunk", &["a chunk needs", "`centre`"]),
        ("mesh.size=[1,1]", &["`mesh.size` belongs to a box"]),
        ("mesh.min_period=2", &["elements need at least", "iB of memory", "longer `min_period`"]),
        ("mesh.min_period=1e-9", &["elements need at least"]),
        ("mesh.min_period=1e-25", &["elements need at least"]),
        ("physics.ocean_depth=1e25", &["physics.ocean_depth", "at most"]),
        ("mesh.topography=column.xyz", &["column.xyz", "two columns"]),
        ("model.reference=unordered.nd", &["unordered.nd, line 3", "must not fall"]),
        ("model.reference=perm", &["model.reference", "\"prem\""]),
        ("output.components=XYZ", &["output.components", "ENZRT"]),
    ];
    for (set, words) in refusals {
        folder.fails(
            &format!("kernel earth -o out --set {set}"),
            2,
            &[&["error: earth/case.toml: "], *words].concat(),
        );
    }
    folder.fails(
        "plan case.toml --set physics.gravity=true",
        2,
        &["`physics.gravity` belongs to a planet"],
    );
}

#[test]
fn bad_files_and_arguments_are_refused() {
    let folder = Folder::new();
    folder.write("broken.toml", CASE.replace("vp = 2600.0", "vp = 2600,0"));
    folder.write("partial.toml", CASE.replace("rho = 2000.0", ""));
    folder
        .write("twice.toml", format!("{CASE}\n[[receivers]]\nname = \"XX.A\"\nposition = [1, 1]"));
    folder.fails("plan broken.toml", 2, &["broken.toml", "line 10"]);
    folder.fails("plan partial.toml", 2, &["partial.toml", "`model.layers[0].rho` is missing"]);
    folder.fails("plan twice.toml", 2, &["receivers[1].name", "twice"]);
    folder.fails("plan absent.toml", 2, &["cannot read absent.toml"]);
    folder.fails(
        "forward case.toml -o case.toml",
        2,
        &["cannot use case.toml as the output folder"],
    );
    folder.fails("forward case.toml -o out --threads 0", 2, &["--threads"]);
    folder.fails("forward case.toml -o out --simd mmx", 2, &["--simd mmx", "this machine has"]);
    folder.fails(
        "forward case.toml -o out --save --set storage.checkpoints=ram",
        2,
        &["--save needs"],
    );
    folder.fails("compare here there", 2, &["here holds no Zener results"]);
    folder.fails("example nothing", 2, &["no example `nothing`", "demo"]);
    folder.fails("example demo .", 2, &["case.toml already exists"]);
    if !cfg!(feature = "hdf5") {
        folder.fails(
            "kernel case.toml -o out --set storage.frames=hdf5",
            2,
            &["storage.frames", "--features hdf5"],
        );
    }
}

#[test]
fn a_run_that_blows_up_stops_and_leaves_earlier_results_whole() {
    let folder = Folder::new();
    folder.run("kernel case.toml -o out");
    folder.run("kernel case.toml -o copy");
    folder.fails(
        "kernel case.toml -o out --set time.step=0.01 --set time.check_step=false",
        1,
        &["blew up at step", "time.step"],
    );
    assert!(folder.are_identical("out", "copy") && folder.list("out") == folder.list("copy"));
}

#[test]
fn damaged_or_extreme_results_are_refused_or_drawn() {
    let folder = Folder::new();
    folder.run("kernel case.toml -o out");
    folder.run("measure out -o faint --component Y --weight 1e-305");
    folder.run("export case.toml -o other --set mesh.elements=[2,2]");
    let mut bytes = std::fs::read(folder.path("out/kernels/beta.npy")).unwrap();
    let header = bytes.len() % 1000;
    bytes[header..]
        .chunks_mut(8)
        .for_each(|value| value.copy_from_slice(&f64::INFINITY.to_le_bytes()));
    folder.write("out/kernels/beta.npy", bytes);
    folder.fails("plot out", 2, &["beta.npy", "infinity"]);
    std::fs::copy(folder.path("other/model/vs.npy"), folder.path("out/kernels/beta.npy")).unwrap();
    folder.fails("export out -o out", 2, &["beta.npy", "another mesh"]);
}
