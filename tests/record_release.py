"""Records what a release offers and writes, for test_released.py. Run it with the release on the path:

    python tests/record_release.py tests/cases/released/NAME

It uses only public names and commands, so that it describes a release and today's code alike. Add calls for new
commands, but leave the old ones and their inputs as they are: earlier records rest on them.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import shlex
import shutil
import sys
import tempfile
import typing
from pathlib import Path

import typer

import probilas_py as pb
from probilas_py import cli

BEAM = """# A synthetic beam
format = 1
name = "Beam “Süd”"
top = "collapse"
built = 2000-01-01

[analysis]
horizon = 40
step = 10
target_beta = 3.8

[costs]
failure = 1e8
repair = 1e5
discount_rate = 0.02

[traffic]
route = "primary"
lorries = 500
loads = [{ variable = "Q", spans = [25], as_effect = true, lanes = [1, 0.6] }]

[variables]
R = { dist = "lognormal", mean = 15000, cov = 0.1, unit = "kNm" }  # From the drawings
G = { dist = "normal", mean = 3000, cov = 0.07, unit = "kNm", shared = true }
Q = { dist = "gumbel", mean = 4000, cov = 0.1, unit = "kNm" }
rate = 0.008

[quantities]
left = "1 - rate * t"

[events]
bending = { limit_state = "R * left - G - Q", location = "Midspan" }
leak = { probability = 0.01 }
blocked = { probability = 0.0001 }

[gates]
collapse = { type = "or", inputs = ["bending", "wet"] }
wet = { type = "and", inputs = ["leak", "blocked"] }

[methods]
cores = { label = "Cores", cost = 500, cov = 0.03 }

[[measurements]]
method = "cores"
observes = "R"
"""
# Without a date of building a bridge's age stands still, so the stock's answers do not depend on the day.
TIE = """format = 1
top = "tie"
analysis = { horizon = 10, step = 5, target_beta = 3 }
events.tie = { limit_state = "R - S - 0.4 * t", location = "Midspan" }
[variables]
R = { dist = "normal", mean = 11, sd = 1.2 }
S = { dist = "normal", mean = 5, sd = 0.9, shared = true }
"""
SLAB = """format = 1
top = "folds"
variables = { m = { dist = "normal", mean = 100, sd = 10 }, q = { dist = "normal", mean = 15, sd = 3 } }
quantities.deck = "slab(spans = [5], width = 5, mx = m, my = m, scaled = [area_load(q)])"
events.folds = { limit_state = "yield_line(deck, 1) - 1" }
"""
INPUTS = {
    "beam.toml": BEAM,
    "tie.toml": TIE,
    "broken.toml": TIE.replace("R - S", "log(-1 - R^2) - S"),
    "invalid.toml": TIE.replace("sd = 1.2", "sd = -1"),
    "slab.toml": SLAB,
    "seen.csv": "date,quantity,value,sd,above,event,occurred\n2010-05-01,R,15200,900,,,\n"
    "2011-05-01,R,,,9000,,\n2012-05-01,,,,,leak,no\n",
    "reading.csv": "bridge,time,quantity,value,sd\ntie,0,R,9,2\n",
    "facts.csv": "bridge,length\ntie,12\n",
    "cores.csv": "R\n15100\n14200\n16300\n15600\n14900\n",
    "profile.csv": "depth,chloride\n10,1.9\n20,1.3\n30,0.86\n40,0.5\n50,0.29\n",
    "log.csv": "time [h],stress [MPa]\n" + "".join(f"{i},{i * 7 % 11}\n" for i in range(40)),
}
# In order, since later calls read what earlier ones wrote. "1:" or "2:" is the exit status, where that is not 0.
CALLS = """
templates
samples
samples t_beam
new girder-bridge -o girder.toml
check beam.toml
2: check invalid.toml
update beam.toml seen.csv --at 20 --method form -o seen.toml
assess seen.toml --at 20
prognose seen.toml
what-if seen.toml --repair Midspan@30 --limit Q=3500@25 --joint leak@22 --method form -o model.toml
life tie.toml
slab slab.toml
plan beam.toml --at 10
report tie.toml -o report.html
classify beam.toml --at 10
traffic beam.toml --days 12
traffic beam.toml --guideline 100 -o out.toml
material beam.toml G dead 3000 -o out.toml
fit beam.toml R cores.csv -o out.toml
profile profile.csv --age 25
rainflow log.csv
spectrum girder.toml log.csv -o out.toml
set beam.toml rate=0.01 -o out.toml
drop beam.toml wet -o out.toml
add girder.toml tendon-anchorage@Midspan -o out.toml
export beam.toml --subtree collapse -o template.toml
import beam.toml template.toml --location Elsewhere -o out.toml
stock add tie.toml broken.toml
stock set tie road=A1
stock section tie Midspan cover=40
stock inspect tie --date 2019-05-01
stock defects spalling --bridge tie
stock report tie spalling --location Midspan --date 2019-05-01
stock report tie scour --date 2019-05-01
stock review 1 confirmed=yes
stock import reading.csv
stock import facts.csv --facts
stock repair tie --defect 2 --date 2019-06-01 --technique patching
1: stock reassess --processes 1 --method form
stock list
stock show tie
stock maintenance
stock strategy
stock agenda
stock optimise tie --method form
1: stock budget 1e7 --processes 1
1: stock budget 0 --processes 1
stock rerun 1
stock export tie -o exported.toml
stock withdraw section 1
stock backup backup
stock restore backup --db restored.db
stock sample --db sample.db
"""
WRITTEN = ("model.toml", "template.toml")


def parameters(function):
    """As in a signature without annotations: ["model", "at=None", "*", "method='auto'"]."""
    found = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        default = "<function>" if callable(p.default) else repr(p.default)
        found.append(p.name if p.default is p.empty else f"{p.name}={default}")
    return found


def _classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("probilas_py."):
        yield annotation
    for part in typing.get_args(annotation):
        yield from _classes_in(part)


def _hints(thing):
    try:
        return typing.get_type_hints(thing)
    except NameError:
        # A name that is imported only for type checkers, such as networkx's graph.
        return {}


def python_names():
    """Parameters by function, and attributes by class.

    Only `__all__` is public, so any other class goes by the way that leads to it: "Assessment.system", "plan()".
    """
    functions, classes = {}, {}
    public = [getattr(pb, name) for name in pb.__all__]

    def follow(way, annotation, above):
        for found in _classes_in(annotation):
            if found not in public and found not in above:
                describe_class(way, found, above)

    def describe_function(way, function, above):
        functions[way] = parameters(function)
        follow(f"{way}()", _hints(function).get("return"), above)

    def describe_class(way, cls, above):
        if dataclasses.is_dataclass(cls):
            fields = [field.name for field in dataclasses.fields(cls)]
        else:
            fields = list(getattr(cls, "model_fields", ()))
        fields = [name for name in fields if not name.startswith("_")]
        ours = [base for base in cls.__mro__ if base.__module__.startswith("probilas_py.")]
        members = {name: each for base in reversed(ours) for name, each in vars(base).items() if name[0] != "_"}
        if cls in public:
            for name, member in members.items():
                if inspect.isfunction(member):
                    describe_function(f"{way}.{name}", member, [*above, cls])
            if not fields:
                functions[way] = parameters(cls)
        # The methods of a model's elements are the solver's business.
        shown = members if cls in public or dataclasses.is_dataclass(cls) else ()
        classes[way] = sorted({*classes.get(way, ()), *fields, *shown})
        hints = _hints(cls)
        for name in fields:
            follow(f"{way}.{name}", hints.get(name), [*above, cls])

    for name, thing in zip(pb.__all__, public, strict=True):
        (describe_class if inspect.isclass(thing) else describe_function)(name, thing, [])
    return functions, classes


def commands(command=None, path="probilas"):
    """Each command's arguments in order, and every spelling of its options: ["<required>", "--seed=0", "-o"]."""
    command = command or typer.main.get_command(cli.app)
    found = {path: []}
    for p in command.params:
        kind = "flag" if getattr(p, "is_flag", False) else "many" if p.multiple or p.nargs == -1 else "one"
        usage = f"{kind} required" if p.required else kind if p.default in (None, ()) else f"{kind} ={p.default}"
        names = ["ARGUMENT"] if p.param_type_name == "argument" else [*p.opts, *p.secondary_opts]
        found[path] += [f"{name} {usage.removesuffix(' =False')}" for name in names]
    for name, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{path} {name}")
    return found


def key_paths(value, path=""):
    """The keys of each object, by its path: {"": {"paths"}, ".paths[]": {"beta"}}."""
    if isinstance(value, dict):
        yield path, set(value)
        for key, entry in value.items():
            yield from key_paths(entry, f"{path}.{key}")
    elif isinstance(value, list):
        for entry in value:
            yield from key_paths(entry, f"{path}[]")


def json_keys():
    """Runs the calls in the working folder, which must be empty."""
    for name, text in INPUTS.items():
        Path(name).write_text(text, "utf-8")
    found = {}
    for line in CALLS.strip().splitlines():
        words = shlex.split(line)
        expected = int(words.pop(0)[0]) if words[0].endswith(":") else 0
        in_stock = words[0] == "stock"
        own_stock = ["--db", "stock.db"] if in_stock and "--db" not in words else []
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
            try:
                cli.main([*words, *own_stock, "--json"])
            except SystemExit as stop:
                assert (stop.code or 0) == expected, f"{line}: status {stop.code}: {err.getvalue()}"
        command = " ".join(["probilas", *words[: 1 + in_stock]])
        for path, keys in key_paths(json.loads(out.getvalue())):
            found.setdefault(f"{command} {path}".strip(), set()).update(keys)
    return {place: sorted(keys) for place, keys in found.items() if keys}


def without_json_record(options, keys):
    return [name for name, declared in options.items() if "--json flag" in declared and name not in keys]


def record(folder):
    functions, classes = python_names()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        # The recorder's own templates are no part of the release.
        os.environ["XDG_DATA_HOME"] = scratch
        os.environ.pop("PROBILAS_TEMPLATES", None)
        surface = {"functions": functions, "classes": classes, "commands": commands(), "json": json_keys()}
        assert not (missing := without_json_record(surface["commands"], surface["json"])), f"add CALLS for {missing}"
        folder.mkdir(parents=True)
        for name in WRITTEN:
            shutil.copy(name, folder)
        surface["beta"] = {str(age): pb.assess(pb.load("model.toml"), age).system.beta for age in (20, 28, 40)}
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        for part, entries in surface.items()
    )
    (folder / "surface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
