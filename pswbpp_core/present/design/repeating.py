"""The commands that give a design's answers again."""

import shlex

from pswbpp_core.design.answers import Answer
from pswbpp_core.design.calibration import Calibration
from pswbpp_core.design.prior import Assurance
from pswbpp_core.design.profile import DriftProfile
from pswbpp_core.design.sizing import SampleSize
from pswbpp_core.design.tuning import Tuning
from pswbpp_core.present.design.run import DesignRun
from pswbpp_core.present.report.document import checksums, file_arguments, settings_code, versions_sentence
from pswbpp_core.present.section import Block, Code, Section


def repeating_section(run: DesignRun) -> Section:
    patients = run.main.patients
    files, paths = (*patients.files, *patients.joined), file_arguments(patients.files)
    joins = [word for name in file_arguments(patients.joined) for word in ("--join", name)]
    blocks: list[Block] = ["The files, with their SHA-256:", checksums(files)] if files else []
    blocks += [
        f"Save the design below as design.json{' beside these files' if files else ''}. This simulates it plainly:",
        Code(shlex.join(["pswbpp", "simulate", "design.json", *paths, *joins, "--report", "design.html"])),
    ]
    if lines := _script(run, paths):
        blocks += ["In Python, this gives the answers above, within Monte Carlo error:", Code("\n".join(lines))]
    return Section("", "", [*blocks, versions_sentence(), settings_code(run.design.to_dict())])


def _script(run: DesignRun, paths: list[str]) -> list[str]:
    calls = [(answer, *call) for answer in run.answers if (call := _call(answer))]
    if not calls:
        return []
    joined = {name: name for name in file_arguments(run.main.patients.joined)}
    lines = [
        "import json",
        f"from pswbpp_core import Design, {', '.join(sorted({name for _, name, _ in calls}))}",
        'design = Design.from_dict(json.load(open("design.json")))',
    ]
    for answer, name, options in calls:
        changes = [f"trials={answer.trials}"] if answer.trials != run.design.trials else []
        if isinstance(answer, SampleSize) and answer.borrowing.threshold != answer.no_borrowing.threshold:
            changes.append(f"success={{'threshold': {answer.no_borrowing.threshold}}}")
            options["threshold"] = answer.borrowing.threshold
        design = f"design.replace({', '.join(changes)})" if changes else "design"
        given = {**options, "external": paths or None, "joined": joined or None}
        arguments = [f"{key}={value!r}" for key, value in given.items() if value is not None]
        lines.append(f"print({name}({', '.join([design, *arguments])}))")
    return lines


def _call(answer: Answer) -> tuple[str, dict[str, object]] | None:
    """The public function and its options."""

    def options(*keys: str) -> dict[str, object]:
        return {key: getattr(answer, key) for key in keys}

    match answer:
        case SampleSize():
            return "sample_size", {"power": answer.target, **options("max_type1", "allocation", "effect", "drift")}
        case Tuning():
            return "tune", options("max_type1", "drift_range", "effect")
        case DriftProfile():
            return "drift_profile", options("effect")
        case Calibration():
            return "calibrate", options("alpha", "drift_range", "effect", "drift")
        case Assurance():
            return "assurance", options("effect", "sd", "drift")
    return None
