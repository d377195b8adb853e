import json
import re

import pytest

from taktline.errors import InvalidInput
from taktline.gateway.console.bundle import STATIC, bundle
from taktline.gateway.console.report import write_result_page
from taktline.v1.scheduling_pb2 import ScheduleProblem, ScheduleResult


def test_a_name_cannot_end_the_element_that_holds_it(tmp_path):
    name = "</script><!-- {title} \u2028 ü"
    write_result_page(tmp_path / "new" / "page.html", ScheduleProblem(jobs=[{"id": name}]), ScheduleResult())
    page = (tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    content = re.search(r'id="content">(.*?)</script>', page)[1]
    assert "<" not in content
    assert json.loads(content)["problem"]["jobs"][0]["id"] == name


def test_a_page_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=f"{tmp_path.name}: cannot be written"):
        write_result_page(tmp_path, ScheduleProblem(), ScheduleResult())


def test_every_module_keeps_to_the_forms_that_can_be_joined():
    assert not re.search(r"^(import|export)\b", bundle("page.js") + bundle("console.js"), re.MULTILINE)


def test_no_module_turns_a_string_into_markup_or_code():
    sinks = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|\.html\(|\beval\(|new Function")
    modules = [path for path in STATIC.rglob("*.js") if path.parent.name != "vendor"]
    assert modules
    assert [path.name for path in modules if sinks.search(path.read_text(encoding="utf-8"))] == []
