"""`renderer grade`: what is wrong with a student's program."""

import argparse
import json
from pathlib import Path
from typing import get_args

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.grading.checks import CHECKS, Mode
from renderer.grading.grader import TIMEOUT, check_report_path, grade

FLAGS = (
    Flag("VERT", "The program's vertex shader.", Path),
    Flag("FRAG", "Its fragment shader.", Path),
    Flag(
        "--expect",
        "The shading mode that the program should give.",
        str.lower,
        choices=get_args(Mode),
        required=True,
    ),
    Flag(
        "--only CHECKS",
        f"Make only these checks, separated by commas: {', '.join(CHECKS)}.",
        action="append",
    ),
    options.JSON,
    Flag("-o --output FILE", "Write a report with the pictures, as .html.", Path),
    Flag("--timeout SECONDS", "The time limit for all the checks.", float, default=TIMEOUT),
    *options.CONTEXT,
)


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        check_report_path(arguments.output, [arguments.vert, arguments.frag])
    result = grade(
        arguments.vert,
        arguments.frag,
        arguments.expect,
        only=arguments.only and ",".join(arguments.only),
        timeout=arguments.timeout,
        backend=arguments.backend,
        device=arguments.device,
    )
    print(json.dumps(result) if arguments.json else result)
    if arguments.output:
        result.save(arguments.output)
        options.report_written(arguments.output)
    return int(not result.passed)
