"""`herbivory papers`"""

import argparse
from dataclasses import asdict
from itertools import groupby

from herbivory.app.commands.options import Commands, add_command, add_json
from herbivory.app.commands.output import print_json
from herbivory.app.commands.progress import showing_progress


def register(commands: Commands) -> None:
    add_json(add_command(commands, "papers", "check each claim of the papers against a computation", run))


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
            print(f"{finding.verdict:9} {finding.claim}")
            print(f"{'':9}   printed:  {finding.printed}\n{'':9}   computed: {finding.computed}")
            print(f"{'':9}   {finding.note}\n" if finding.note else "")
