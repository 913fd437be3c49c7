from urllib.request import urlopen

import pytest

pytestmark = pytest.mark.slow


def start_class(lecturer):
    lecturer.press("Class")
    lecturer.press("Start a class")
    code = lecturer.page.locator(".class-code").inner_text()
    lecturer.page.locator("dialog img").wait_for()
    lecturer.press("Close")
    return code


def test_students_follow_break_away_and_return(visit, server):
    lecturer = visit("r=1.5&a=1.5")
    code = start_class(lecturer)
    # The student is then sent plots whose cards are not on the page.
    lecturer.press("Stability")
    lecturer.shows("Bifurcations along")
    lecturer.press("Explore")
    student = visit(width=390, height=844)
    student.press("Class")
    for typed, reply in ("WRONG1", "No class has the code 'WRONG1'"), (f" {code.lower()}", "Following the lecturer"):
        student.page.get_by_label("Class code").fill(typed)
        student.press("Join")
        student.shows(reply)
    student.says("steady densities")
    lecturer.shows("1 joined")
    lecturer.type("r", "2.45")
    student.says("circle a loop")
    assert student.data("series.y", "y") == lecturer.data("series.y", "y")

    student.link("r=2.45")
    lecturer.type("r", "abc")
    lecturer.says("r must be a number")
    student.type("r", "xyz")
    student.says("got 'xyz'")
    assert not student.page.get_by_text("got 'abc'").count()
    student.type("a", "0.5")
    student.says("The herbivore dies out")
    student.page.reload()
    student.says("The herbivore dies out")
    lecturer.type("r", "1.2")
    assert lecturer.link("r=1.2&")["a"] == "1.5"
    student.press("Return to the lecturer")
    student.link("r=1.2&a=1.5&")
    student.page.go_back()
    student.says("The herbivore dies out")
    student.press("Return to the lecturer")
    lecturer.press("Stability")
    student.until("named('circle.plot').inner_width > 50")

    secret = lecturer.page.evaluate("sessionStorage['herbivory-secret']")
    assert secret not in lecturer.page.url + student.page.url + urlopen(student.page.url).read().decode()
    # Whoever copies the address from the projector is one more student.
    onlooker = visit(lecturer.page.url.partition("?")[2])
    onlooker.shows("Following the lecturer")
    lecturer.page.reload()
    lecturer.shows(f"Class {code}")
    lecturer.type("a", "0.7")
    student.says("The herbivore dies out")
    lecturer.press("Class")
    lecturer.press("End the class")
    student.shows("The class has ended")
    assert "class-code" not in student.link()


def test_each_page_votes_once_and_the_lecturer_shows_the_bars(visit):
    lecturer = visit("lesson=3-bistability:1")
    code = start_class(lecturer)
    first, second = (visit(f"class-code={typed}") for typed in (code, code.lower()))
    first.press("No")
    first.shows("You predict: “No”")
    first.page.reload()
    first.shows("You predict: “No”")
    first.go("r=2.44")
    first.press("Yes, it only takes longer")
    second.press("Yes, it only takes longer")
    lecturer.shows("2 predictions")
    assert not lecturer.page.locator(".bar").count() + second.page.locator(".bar").count()
    lecturer.press("Show them")
    second.page.locator("p.bar").first.wait_for()
    assert second.page.locator("p.bar").all_inner_texts() == ["Yes, it only takes longer\n1", "No\n1"]
    lecturer.press("No")
    second.shows("In fact: “No”")
    second.says("The herbivore dies out")
