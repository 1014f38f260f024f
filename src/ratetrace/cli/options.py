"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Directory = Annotated[
    Path,
    Argument(metavar="[DIR]", help="The study's folder. By default this one.", show_default=False),
]


StudyOption = Annotated[Path, Option("--study", metavar="DIR", help="The study's folder.")]


DataStudy = Annotated[
    Path | None,
    Option(
        "--study",
        metavar="DIR",
        help="The study whose data and settings to use. By default the one that holds the model.",
    ),
]


Json = Annotated[bool, Option("--json", help="Print JSON, with all digits, for another program.")]
