"""junit.xml, for a CI server. A skip and an open question are both skipped, never passed."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from isl976xx_boards.text import printable
from isl976xx_hil.judge.verdicts import stored_board
from isl976xx_hil.reports import text
from isl976xx_hil.results import Result


def to_junit(result: Result) -> str:
    counts, errors = result.counts, int(bool(result.problem) or result.verdict == "incomplete")
    title = (result.board["name"], result.serial, *text.caveats(result), result.notice)
    board = stored_board(result)
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name=" ".join(filter(None, title)),
        tests=str(len(result.checks) + len(result.not_run) + errors),
        failures=str(counts["fail"]),
        errors=str(errors),
        skipped=str(len(result.checks) - counts["pass"] - counts["fail"] + len(result.not_run)),
        timestamp=result.started,
        hostname=result.host,
    )
    properties = SubElement(suite, "properties")
    for name, value in {
        "hardware": str(result.hardware).lower(),
        "verdict": text.summary(result),
        "serial": result.serial,
        "note": result.note,
        "operator": result.operator,
        "symptoms": " ".join(result.symptoms),
        "sensitivity": text.sensitivity(result),
        "untested": text.UNTESTED if result.verdict == "pass" else "",
    }.items():
        if value:
            SubElement(properties, "property", name=name, value=value)
    causes: dict[int, str] = {}  # by the identity of each failure, since two checks can be equal
    for group in text.by_cause(result):
        cause = f"{text.suspects(group.suspects, result.board['part'])}. {group.message}"
        SubElement(properties, "property", name="cause", value=cause)
        causes |= dict.fromkeys(map(id, group.failures), cause)
    for check in result.checks:
        case = SubElement(suite, "testcase", classname=result.board["part"], name=check.name)
        if check.verdict == "fail":
            words = text.explain(check)
            message = (
                words.get("seen") or f"measured {words['measured']}, expected {words['expected']}"
            )
            body = [f"Cause: {causes[id(check)]}", check.heading, words.get("why", "")]
            body += text.traffic(result, check, board)
            SubElement(case, "failure", message=message).text = "\n".join(filter(None, body))
        elif check.verdict == "skip":
            SubElement(case, "skipped", message=f"needs {check.needs}")
        elif check.verdict == "waived":
            SubElement(case, "skipped", message=f"waived: {check.source}")
        elif check.verdict == "open":
            SubElement(
                case, "skipped", message=f"open question {check.question}: {text.finding(check)}"
            )
    for unreached in result.not_run:
        case = SubElement(suite, "testcase", classname=result.board["part"], name=unreached)
        SubElement(case, "skipped", message="not run")
    if errors:
        case = SubElement(suite, "testcase", classname=result.board["part"], name="the run ends")
        SubElement(case, "error", message=result.problem or "No check could be made.")
    indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + printable(tostring(root, "unicode")) + "\n"
