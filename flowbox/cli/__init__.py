"""The `flowbox` command. Each command imports what it needs when it is called, so that help is quick."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from flowbox._version import __version__
from flowbox.errors import FlowboxError, InputError
from flowbox.plugins.single_files import name_plugins
from flowbox.stopping import interruptible

app = typer.Typer(
    name="flowbox",
    help="Visual dataflow for EEG and brain-computer interfaces. To begin: flowbox run mental-state",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file or a shipped name.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a variable or box.setting. May be repeated."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder for the files that a run writes.")]
ReadSettings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A setting of the Recordings box, such as rate=256."),
]
AllowScripts = Annotated[bool, typer.Option("--allow-scripts", help="Let the scenario's Lua scripts run.")]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Seeds all randomness.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
]
Plugins = Annotated[
    list[Path] | None, typer.Option(metavar="PATH", help="Load this .py file, or a folder of them.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"flowbox {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    debug: Debug = False,
) -> None:
    context.obj = debug


@app.command()
def run(
    context: typer.Context,
    scenario: ScenarioName,
    overrides: Overrides = None,
    out: Out = None,
    seed: Seed = 0,
    chunk: Annotated[
        int | None, typer.Option(min=1, metavar="SAMPLES", help="Replay in chunks of this size.")
    ] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Replay at the speed of the data.")] = False,
    allow_scripts: AllowScripts = False,
    scheduler: Scheduler = None,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Run a scenario."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.running import run_scenario
        from flowbox.scenario.file import load_scenario

        with ExitStack() as stack:
            if scheduler:
                from flowbox.batch.workers import folds_on
                from flowbox.cli.terminal import tell

                stack.enter_context(folds_on(scheduler, tell))
            run_scenario(
                load_scenario(scenario), _pairs(overrides), out, seed, chunk, realtime, allow_scripts
            )


@app.command()
def batch(
    context: typer.Context,
    scenario: ScenarioName,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for summary.csv, and one for each run.")
    ],
    each: Annotated[
        list[str] | None, typer.Option(metavar="NAME=GLOB", help="A run for each matching file.")
    ] = None,
    sweep: Annotated[list[str] | None, typer.Option(metavar="NAME=A,B", help="A run for each value.")] = None,
    overrides: Overrides = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs at once; one a core by default.")
    ] = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    allow_scripts: AllowScripts = False,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Run a scenario over many files and settings. Runs that are done already are kept."""
    with _explained(debug or context.obj, plugins):
        from flowbox.batch.tasks import make_tasks
        from flowbox.cli.batching import run_batch
        from flowbox.scenario.file import load_scenario

        varied = _pairs(each, "--each"), _pairs(sweep, "--sweep")
        tasks = make_tasks(load_scenario(scenario), _pairs(overrides), *varied, seed, out, allow_scripts)
        run_batch(tasks, out, jobs, scheduler)


@app.command()
def check(
    context: typer.Context,
    scenario: ScenarioName,
    overrides: Overrides = None,
    out: Out = None,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """List every fault of a scenario, and the files that it will write, without running it."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.checking import check_scenario

        check_scenario(scenario, _pairs(overrides), out)


@app.command()
def boxes(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Show this box in full.")] = None,
    as_json: AsJson = False,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """List the installed boxes, or describe one."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.listing import list_boxes

        list_boxes(name, as_json)


@app.command()
def scenarios(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="Print this one, to save as a copy of your own.")] = None,
    debug: Debug = False,
) -> None:
    """List the shipped scenarios, or print one."""
    with _explained(debug or context.obj):
        from flowbox.cli.listing import list_scenarios

        list_scenarios(name)


@app.command()
def schema(context: typer.Context, plugins: Plugins = None, debug: Debug = False) -> None:
    """Print the JSON Schema of scenario files, for editors."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.listing import print_schema

        print_schema()


@app.command()
def inspect(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="PATH", help="A recording, a folder, an archive, a manifest or a model.")
    ],
    overrides: ReadSettings = None,
    as_json: AsJson = False,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Show what a recording or a data set holds, as Flowbox reads it; or what a model was trained on."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.inspecting import inspect_path

        inspect_path(file, _pairs(overrides), as_json)


@app.command()
def predict(
    context: typer.Context,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")],
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A recording, a folder, an archive or a manifest.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table to write.")] = Path(
        "predictions.csv"
    ),
    overrides: ReadSettings = None,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Classify recordings with a model file alone."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli import predicting

        predicting.predict(model, data, out, _pairs(overrides))


@app.command()
def manifest(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder of recordings.")],
    pattern: Annotated[
        str, typer.Option(metavar="TEXT", help='How the files are named, as in "{subject}/{label}-*.edf".')
    ],
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Label a folder of recordings by their names, in FOLDER/manifest.csv."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.labelling import write_manifest

        write_manifest(folder, pattern)


@app.command()
def designer(
    context: typer.Context,
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="[PATH]", help="A scenario file, a shipped name, a recording or a folder of them."
        ),
    ] = None,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Open the editor."""
    with _explained(debug or context.obj, plugins, stoppable=False):
        from flowbox.providers import provided

        provided("designer")(scenario)


@app.command()
def streams(
    context: typer.Context,
    wait: Annotated[float, typer.Option(min=0.1, metavar="SECONDS", help="How long to look.")] = 1.5,
    debug: Debug = False,
) -> None:
    """List the LSL streams that are on the air."""
    with _explained(debug or context.obj):
        from flowbox.cli.listing import list_streams

        list_streams(wait)


@app.command()
def replay(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A recording, or simulated:alcohol-dose.")],
    name: Annotated[
        str, typer.Option(help="The stream's name. Its events go out as 'NAME markers'.")
    ] = "Replay",
    overrides: ReadSettings = None,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Serve a recording as an LSL stream, in real time, from when something listens."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.replaying import replay

        replay(file, name, _pairs(overrides))


@app.command()
def convert(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="IN", help="A recording.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new .csv, .edf or .fif file.")],
    overrides: ReadSettings = None,
    plugins: Plugins = None,
    debug: Debug = False,
) -> None:
    """Write a recording in another format."""
    with _explained(debug or context.obj, plugins):
        from flowbox.cli.converting import convert_file

        convert_file(file, out, _pairs(overrides))


@app.command()
def import_openvibe(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="IN", help="An OpenViBE scenario.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.json", help="The Flowbox scenario to write.")],
    as_json: AsJson = False,
    debug: Debug = False,
) -> None:
    """Translate a scenario of OpenViBE's. Nothing in it is executed."""
    with _explained(debug or context.obj):
        from flowbox.cli.converting import import_file

        import_file(file, out, as_json)


@app.command()
def new_plugin(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    debug: Debug = False,
) -> None:
    """Write a small plugin package, with one box and its test."""
    with _explained(debug or context.obj):
        from flowbox.cli import scaffolding

        scaffolding.new_plugin(folder)


def _pairs(assignments: list[str] | None, flag: str = "--set") -> dict[str, str]:
    pairs = {}
    for assignment in assignments or ():
        name, equals, value = assignment.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"{flag} takes NAME=VALUE, not '{assignment}'.")
        pairs[name.strip()] = value
    return pairs


@contextmanager
def _explained(debug: bool, plugins: list[Path] | None = None, stoppable: bool = True) -> Iterator[None]:
    """Turn any error into a few lines and an exit code: 2 for bad input, else 1.

    Qt's loop runs no handler of Python's, so the designer is not `stoppable`, and leaves signals to the system.
    """
    try:
        with interruptible() if stoppable else nullcontext():
            name_plugins(plugins or ())
            yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # as when piped into `head`
    except (Exception, KeyboardInterrupt) as error:
        from flowbox.cli.terminal import tell

        if debug:
            import traceback

            traceback.print_exc()
        text = str(error) if isinstance(error, FlowboxError) else f"{type(error).__name__}: {error}"
        lines = ["Stopped."] if isinstance(error, KeyboardInterrupt) else text.splitlines()
        for line in (*lines, *getattr(error, "__notes__", ())):
            tell(f"error: {line}")
        cause = error.__cause__ if isinstance(error, FlowboxError) else error
        if not (debug or cause is None or isinstance(error, InputError | KeyboardInterrupt)):
            tell("Add --debug for the traceback.")
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from error


def _spare_start_up_the_collector() -> None:
    """Imports make objects that stay, so the first passes of the collector would find little."""
    passes = iter(range(3))

    def freeze(phase: str, facts: object) -> None:
        if phase == "start" and next(passes, None) is not None:
            gc.freeze()

    gc.set_threshold(100_000)
    gc.callbacks.append(freeze)


def main() -> None:
    _spare_start_up_the_collector()
    # pydantic's search for plugins reads every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # OpenBLAS's threads otherwise spin for a tenth of a second after each product, and at the start.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe cannot hold every character.
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")
    app()
