"""What the papers claim, beside what is computed."""

from herbivory.models.papers.checks import run_check
from herbivory.models.papers.claims import Claim, Finding, check_claim, list_claims

__all__ = ["Claim", "Finding", "check_claim", "list_claims", "run_check"]
