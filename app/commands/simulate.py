"""`herbivory simulate` saves many noisy runs from one start."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_setting,
    ending_of,
    read_model_option,
    read_setting,
)
from herbivory.app.commands.output import warn
from herbivory.app.commands.progress import showing_progress
from herbivory.app.export.map_files import ROWS_AT_ONCE, write_netcdf
from herbivory.models.atomic_files import check_writable, replacing
from herbivory.models.work import Progress

if TYPE_CHECKING:
    import xarray as xr


def register(commands: Commands) -> None:
    parser = add_command(commands, "simulate", "save many noisy runs from one start", run)
    add_setting(parser)
    parser.add_argument("--runs", default=100, metavar="R", help="default 100")
    parser.add_argument("--generations", default=200, metavar="G", help="in each run (default 200)")
    parser.add_argument("--log10", action="store_true", help="save the densities' logarithms")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="ends in .csv or .nc")


def run(options: argparse.Namespace) -> None:
    model, setting = read_model_option(options), read_setting(options)
    ending = ending_of(options.out, (".csv", ".nc"))
    check_writable(options.out)
    with showing_progress("Running the model") as report:
        dataset = models.simulate(
            model, options.runs, options.generations, log10=options.log10, progress=report, **setting
        )
    with showing_progress("Writing the file") as report:
        if ending == ".csv":
            _write_csv(dataset, options.out, report)
        else:
            write_netcdf(dataset, options.out)
    if failed := dataset.attrs["failed_runs"]:
        warn(f"{failed:,} runs went negative or unbounded; their later values are nan.")
    if underflowed := dataset.attrs["underflowed_runs"]:
        warn(f"in {underflowed:,} runs a density fell below 1e-308, and reads as 0 though it is not. Use --log10.")
    warn(f"wrote {options.out}")


def _write_csv(dataset: "xr.Dataset", path: Path, report: Progress) -> None:
    """Write a row for each run and generation."""
    runs = dataset.sizes["run"]
    runs_at_once = max(ROWS_AT_ONCE // dataset.sizes["generation"], 1)
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, runs, runs_at_once):
            end = min(first + runs_at_once, runs)
            table = dataset.isel(run=slice(first, end)).to_dataframe(["run", "generation"])
            table.to_csv(file, header=first == 0, na_rep="nan", lineterminator="\n")
            report(end, runs)
