from urllib.request import urlopen

import pytest
from browser.classroom import Computer, choose_password, start_class, take_back, type_code
from wire import LECTURERS_PASSWORD

pytestmark = pytest.mark.slow

QUESTION = "lesson=3-bistability:1"
WRONG, RIGHT = "Yes, it only takes longer", "No"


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
    lecturer.shows("r must be a number")
    student.type("r", "xyz")
    student.shows("got 'xyz'")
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


def bars(tab):
    tab.page.locator("p.bar").first.wait_for()
    return [int(count) for count in tab.page.locator("p.bar b").all_inner_texts()]


def marking(tab):
    """The words before the right answer, such as "Right"."""
    return tab.page.locator("p.mark", has_text=f": “{RIGHT}”").inner_text().partition(":")[0]


def break_away(student, r):
    student.type("r", r)
    student.link(f"r={r}&")
    student.shows("On your own")


def test_each_student_votes_once_and_the_lecturer_shows_the_bars(visit):
    lecturer = visit(QUESTION)
    code = start_class(lecturer)
    first, second = (visit(f"class-code={typed}") for typed in (code, code.lower()))
    first.press(RIGHT)
    first.shows("You predict: “No”")
    first.page.reload()
    first.shows("You predict: “No”")
    break_away(first, "2.44")
    first.shows("You predict: “No”")
    break_away(second, "2.43")
    second.press(WRONG)
    second.press("Return to the lecturer")
    lecturer.shows("2 predictions")
    assert not lecturer.page.locator(".bar").count() + second.page.locator(".bar").count()
    lecturer.press("Show them")
    assert bars(second) == [1, 1]
    lecturer.press(RIGHT)
    second.shows("In fact: “No”")
    second.says("The herbivore dies out")
    first.press("Show me")
    first.shows("Right: “No”")


@pytest.mark.parametrize(
    ("vote", "lecturers_click", "expected"),
    [(WRONG, RIGHT, "In fact"), (RIGHT, WRONG, "Right"), (None, RIGHT, "The answer")],
)
def test_a_student_is_marked_by_their_own_vote_whatever_follows(visit, vote, lecturers_click, expected):
    lecturer = visit(QUESTION)
    student = visit(f"class-code={start_class(lecturer)}")
    if vote:
        student.press(vote)
        lecturer.shows("1 prediction.")
    lecturer.press(lecturers_click)
    student.says("The herbivore dies out")
    student.link("lesson=3-bistability:1:")
    assert marking(student) == expected
    break_away(student, "2.44")
    assert marking(student) == expected
    student.page.reload()
    student.shows("On your own")
    assert marking(student) == expected
    lecturer.press("Class")
    lecturer.press("End the class")
    student.shows("The class has ended")
    assert marking(student) == expected


def test_only_a_students_own_click_is_a_vote(visit):
    lecturer = visit(QUESTION + ":2")
    student = visit(f"class-code={start_class(lecturer)}")
    student.shows("Following the lecturer")
    break_away(student, "2.44")
    lecturer.press("Back")
    lecturer.says("What do you predict?")
    break_away(student, "2.43")
    student.page.go_back()
    student.link("r=2.44&")
    student.page.reload()
    student.press("Return to the lecturer")
    student.says("What do you predict?")
    lecturer.press("Show them")
    assert bars(lecturer) == [0, 0]
    student.press(WRONG)
    lecturer.shows("1 prediction.")
    assert bars(lecturer) == [1, 0]


def test_a_second_tab_is_the_same_student(visit, browser, server):
    lecturer = visit(QUESTION)
    url = f"{server.url}?class-code={start_class(lecturer)}"
    with Computer(browser) as phone:
        first, second = phone.open(url), phone.open(url)
        second.shows("Following the lecturer")
        first.press(WRONG)
        second.shows(f"You predict: “{WRONG}”")
        lecturer.shows("1 prediction.")
        lecturer.shows("1 joined")
        first.page.close()
        second.page.close()
        lecturer.shows("0 joined")
        phone.open(url).shows(f"You predict: “{WRONG}”")


def test_a_question_can_be_put_to_the_vote_again(visit):
    lecturer = visit(QUESTION)
    student = visit(f"class-code={start_class(lecturer)}")
    student.press(WRONG)
    # Once before the answer has been shown, as after a discussion, and once after.
    lecturer.press("Vote again")
    lecturer.shows("0 predictions")
    student.press(WRONG)
    lecturer.shows("1 prediction.")
    lecturer.press("Show them")
    lecturer.press(RIGHT)
    student.shows("In fact")
    assert not student.page.get_by_text("Vote again").count()
    lecturer.press("Vote again")
    student.press(RIGHT)
    lecturer.shows("1 prediction.")
    lecturer.press("Show them")
    assert bars(lecturer) == [0, 1]
    lecturer.press(RIGHT)
    student.shows("Right: “No”")


def test_a_student_types_a_new_code_without_leaving(visit):
    first, second = visit("r=1.5&a=1.5"), visit("r=1.5&a=0.5")
    old, new = start_class(first), start_class(second)
    student = visit(f"class-code={old}", width=390, height=844)
    student.says("steady densities")
    type_code(student, "WRONG1")
    student.shows("No class has the code")
    student.press("Close")
    assert student.link()["class-code"] == old
    first.shows("1 joined")
    type_code(student, new)
    student.says("The herbivore dies out")
    student.link(f"class-code={new}")
    first.shows("0 joined")
    second.shows("1 joined")
    assert student.data("series.y", "y") == second.data("series.y", "y")


def test_only_the_lecturer_takes_a_class_back_on_a_shared_computer(visit, browser, server):
    with Computer(browser) as lectern:
        lecturer = lectern.open(f"{server.url}?{QUESTION}")
        lecturer.press("Class")
        choose_password(lecturer, "")
        lecturer.press("Start a class")
        lecturer.shows("at least 6 characters")
        lecturer.page.reload()
        code = start_class(lecturer, LECTURERS_PASSWORD)
        student = visit(f"class-code={code}")
        student.press(WRONG)
        lecturer.shows("1 prediction.")
        projected = lecturer.page.url
        secret = lecturer.page.evaluate("sessionStorage['herbivory-secret']")
        lecturer.page.close()
        student.shows("who is away just now")
        for private in secret, LECTURERS_PASSWORD, "class-keys":
            assert private not in str(lectern.context.storage_state())

        # Whoever comes to the computer next is one more student, until the password is given.
        tab = lectern.open(projected)
        tab.press("I am the lecturer")
        assert tab.page.get_by_label("Class code").input_value() == code
        take_back(tab, code, "a student's guess")
        tab.shows("That is not the password")
        take_back(tab, code.lower())
        tab.shows(f"Class {code} · 1 joined")
        tab.shows("1 prediction.")
        tab.page.reload()
        tab.press(RIGHT)
        student.shows("In fact")
        tab.press("Class")
        tab.press("End the class")
        student.shows("The class has ended")


def test_a_lecturers_own_browser_takes_a_class_back_with_one_click(visit, browser, server):
    with Computer(browser) as laptop:
        lecturer = laptop.open(f"{server.url}?{QUESTION}")
        code = start_class(lecturer)
        student = visit(f"class-code={code}")
        student.press(WRONG)

        # To open a student's view takes nothing over, even once the lecturer's tab has closed.
        second = laptop.open(lecturer.page.url)
        second.shows(f"You started class {code}")
        lecturer.shows(f"Class {code} · 2 joined")
        lecturer.page.close()
        second.page.reload()
        second.shows("who is away just now")
        student.shows("who is away just now")
        for offer in "Take the class back", "I am the lecturer":
            assert not student.page.get_by_text(offer).count()
        second.press("Take the class back")
        second.shows(f"Class {code} · 1 joined")
        second.shows("1 prediction.")

        # From the plain address, the class keeps its own view.
        third = laptop.open(server.url)
        third.press("Class")
        third.press("Take the class back")
        third.shows("1 prediction.")
        second.shows("now led from another page")
        third.press(RIGHT)
        student.shows("In fact")
        assert second.complaints + third.complaints == []


@pytest.mark.parametrize("by_link", [True, False])
def test_a_lecturers_own_browser_ends_a_class_with_one_click(visit, browser, server, by_link):
    with Computer(browser) as laptop:
        lecturer = laptop.open(server.url)
        code = start_class(lecturer)
        student = visit(f"class-code={code}")
        lecturer.page.close()
        if by_link:
            tab = laptop.open(f"{server.url}?class-code={code}")
        else:
            tab = laptop.open(server.url)
            tab.press("Class")
        tab.press("End the class")
        tab.shows(f"Class {code} has ended")
        student.shows("The class has ended")
        tab.press("Go on exploring")
        tab.ready()
        tab.until("localStorage['herbivory-class-keys'] === ''")


@pytest.mark.parametrize("password", [None, LECTURERS_PASSWORD])
def test_the_lecturers_form_accepts_nothing_empty(visit, server, password):
    lecturer = visit()
    code = start_class(lecturer, password)
    for fields in "", "&password=", "&key=", "&password=&key=", "&password=None", "&key=None":
        for action in "take-back", "end":
            form = f"code={code}&action={action}{fields}"
            with urlopen(f"{server.url}lecturer?class-code={code}", form.encode()) as answer:
                assert '<p role="alert">' in answer.read().decode()
    visit(f"class-code={code}")
    lecturer.shows(f"Class {code} · 1 joined")


def test_a_lecturers_tab_that_is_reopened_later_cannot_steer(visit):
    """A browser gives a reopened tab its storage back, as it does a tab that goes Back."""
    tab = visit()
    tab.press("Class")
    choose_password(tab, LECTURERS_PASSWORD)
    tab.page.keyboard.press("Enter")
    tab.shows("0 joined")
    tab.link("class-code=")
    tab.page.goto("about:blank")
    tab.page.add_init_script("const trueNow = Date.now; Date.now = () => trueNow() + 60_000")
    tab.page.go_back()
    tab.shows("Following the lecturer, who is away just now")
