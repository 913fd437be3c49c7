"""`herbivory papers` checks each claim of the papers against a computation."""

import argparse
from dataclasses import asdict
from itertools import groupby

from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json
from herbivory.app.commands.progress import showing_progress

_VERDICT_WIDTH = 9
_INDENT = " " * (_VERDICT_WIDTH + 3)


def register(commands: Commands) -> None:
    parser = add_command(commands, "papers", "check each claim of the papers against a computation", run)
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    from herbivory.models.papers import check_claim, list_claims

    findings = []
    with showing_progress("Checking the claims") as report:
        for claim in list_claims():
            findings.append(check_claim(claim))
            report(len(findings), len(list_claims()))
    if options.json:
        print_json([asdict(finding) for finding in findings])
        return
    for source, group in groupby(findings, lambda finding: finding.source):
        print(f"{source}\n")
        for finding in group:
            print(f"{finding.verdict:{_VERDICT_WIDTH}} {finding.claim}")
            print(f"{_INDENT}printed:  {finding.printed}")
            print(f"{_INDENT}computed: {finding.computed}")
            if finding.note:
                print(f"{_INDENT}{finding.note}")
            print()
