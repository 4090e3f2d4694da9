"""A whole scheme: python examples/neighbourly.py run demo --scheme coca,neighbourly"""

import cooplab
from cooplab import Letter


class Neighbourly(cooplab.Scheme):
    """Ask the neighbours, and rarely keep what they have."""

    keep = cooplab.setting(0.25, "The chance of keeping a neighbour's item.", limits=(0, 1))

    def on_miss(self, cx, query):
        cx.listen(query.id)
        cx.broadcast(Letter("ask", cx.request_size(), ("ask", query)))
        round_trip = cx.hop_time(cx.request_size()) + cx.hop_time(query.size)
        cx.set_timer(round_trip, query.id)

    def on_message(self, cx, message, envelope):
        match message:
            case "ask", query if cx.holds(query.item):
                reply = Letter("reply", 0, ("reply", query))
                cx.send([envelope.sender], reply.carrying(query.item))
            case "reply", query if cx.awaits(query.id):
                cx.answer(query.id)

    def on_timer(self, cx, timer):
        cx.ask_origin(timer)

    def on_end(self, cx, query, outcome):
        is_spare = outcome.source == "peer" and cx.needs_room_for(query.item)
        if outcome.is_fetch() and (not is_spare or cx.random() < self.keep):
            cx.store(query.item)


if __name__ == "__main__":
    cooplab.main([Neighbourly])
