"""`herbivory simulate`"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from herbivory import models
from herbivory.app.commands.options import Commands, add_command, add_setting, ending_of, read_setting
from herbivory.app.commands.output import announce_compiling, progress_bar, replacing, warn
from herbivory.app.export.map_files import write_netcdf

if TYPE_CHECKING:
    import xarray as xr

_ROWS_AT_ONCE = 100_000
"""A table takes several times the memory of its numbers, so it is written in parts."""


def register(commands: Commands) -> None:
    parser = add_command(commands, "simulate", "save many noisy runs from one start", run)
    add_setting(parser)
    parser.add_argument("--runs", default=100, metavar="R", help="default 100")
    parser.add_argument("--generations", default=200, metavar="G", help="in each run (default 200)")
    parser.add_argument("--log10", action="store_true", help="save the densities' logarithms")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="ends in .csv or .nc")


def run(options: argparse.Namespace) -> None:
    model, setting = models.get_model(options.model), read_setting(options)
    ending = ending_of(options.out, (".csv", ".nc"))
    announce_compiling()
    with replacing(options.out) as draft:
        with progress_bar("runs") as report:
            dataset = models.simulate(
                model, options.runs, options.generations, log10=options.log10, progress=report, **setting
            )
        if ending == ".csv":
            _write_csv(dataset, draft)
        else:
            write_netcdf(dataset, draft)
    if failed := dataset.attrs["failed_runs"]:
        warn(f"{failed:,} runs went negative or unbounded; their later values are nan.")
    if underflowed := dataset.attrs["underflowed_runs"]:
        warn(f"in {underflowed:,} runs a density fell below 1e-308, and reads as 0 though it is not. Use --log10.")
    warn(f"wrote {options.out}")


def _write_csv(dataset: "xr.Dataset", path: Path) -> None:
    """Write a row for each run and generation."""
    runs = dataset.sizes["run"]
    runs_at_once = max(_ROWS_AT_ONCE // dataset.sizes["generation"], 1)
    with path.open("w", encoding="utf-8", newline="") as file, progress_bar("runs written") as report:
        for first in range(0, runs, runs_at_once):
            table = dataset.isel(run=slice(first, first + runs_at_once)).to_dataframe(["run", "generation"])
            table.to_csv(file, header=first == 0, na_rep="nan", lineterminator="\n")
            report(min(first + runs_at_once, runs), runs)
