"""Everything that defines an assessment."""

from dataclasses import dataclass

from datapoor_parsers.records import Data, InitialValues, Parameters

SEDAR47, RELEASE_2006 = "sedar47", "2006"
PARAMETER_FILES = {SEDAR47: "datapoor_S_47.prm", RELEASE_2006: "datapoor.prm"}


@dataclass(frozen=True)
class Inputs:
    data: Data
    parameters: Parameters
    edition: str = SEDAR47
    corrected: bool = False
    initial: InitialValues | None = None
