def test_the_page_draws_unstable_levels_and_points_to_a_landmark_off_the_axis(visit):
    screen = visit("T=18&vary=time&N=64&paths=4")
    assert "x" in screen.drawn("chart", "points")["marker"]
    tags = {text.strip() for text in screen.drawn("chart", "tags")["text"]}
    assert {"unstable", "hλɴ = 1 at M = 3,638 →"} <= tags


def test_the_page_greys_the_levels_that_the_reference_limits(visit):
    screen = visit("example=white-noise&dim=2&N=8&M=64&vary=space&paths=2")
    points = screen.drawn("chart", "points")
    assert (set(points["colour"]), set(points["fill"])) == ({"#858e9b"}, {0})
    assert not screen.drawn("chart", "bars")["x"]
