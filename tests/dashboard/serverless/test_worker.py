from dashboard.serverless.worker import allow_past_times


class StrictLoop:
    """Schedules as Pyodide's loop does."""

    def time(self):
        return 100.0

    def call_later(self, delay, callback, *arguments, context=None):
        if delay < 0:
            raise ValueError("Can't schedule in the past")
        return delay, callback(*arguments)

    def call_at(self, when, callback, *arguments, context=None):
        return self.call_later(when - self.time(), callback, *arguments, context=context)


def test_a_deadline_that_has_passed_is_met_at_once():
    allow_past_times(loop := StrictLoop())
    assert loop.call_at(99.99, abs, -1) == (0, 1)
    assert loop.call_at(102, abs, -1) == (2, 1)
