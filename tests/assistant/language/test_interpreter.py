"""Sentences and what they must mean. Intents are written as `tool:value|value`, with `;` between steps."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from assistant.language import vocabulary
from assistant.language.cleaning import MAX_CHARACTERS
from assistant.language.interpreter import Interpreter
from assistant.language.meanings import meanings
from robot.errors import Unavailable
from tools.intents import INTENTS

MEANINGS = {
    # Going, and the many ways to ask
    "Go to the refrigerator.": "navigate_to:the refrigerator",
    "good morning robot, could you head over to the study for me?": "navigate_to:the study",
    "I'd like you to drive up to the TV": "navigate_to:the tv",
    "GO TO THE POTTED PLANT!!!": "navigate_to:the potted plant",
    "take me to the toilet": "navigate_to:the toilet",
    "go down the hall to the office": "navigate_to:the office",
    "go to the table between the couch and the tv": "navigate_to:the table between the couch and the tv",
    "go to the chair nearest the TV": "navigate_to:the chair nearest the tv",
    "come here": "navigate_to:me",
    "Go to (1.5,-2)": "navigate_to:1.5, -2",
    "go home": "go_home:",
    "go back to where you started": "go_home:",
    "move forward two metres": "move:forward|2.0",
    "drive half a meter backwards": "move:backward|0.5",
    "move 50cm to the left": "move:left|0.5",
    "go forward 1,5 m": "move:forward|1.5",
    "back up a bit": "move:backward|0.25",
    "rotate forty-five degrees clockwise": "turn:right|45.0",
    "turn a hundred and twenty degrees to your left": "turn:left|120.0",
    "turn right now": "turn:right",
    "do a u-turn": "turn:around",
    "turn left twice": "turn:left; turn:left",
    "explore": "explore:",
    "have a look around the house": "explore:",
    "Explore for two minutes": "explore:2.0",
    "explore the bedroom for 30 seconds": "explore:the bedroom|0.5",
    "explore using frontiers": "explore:frontiers",
    # Finding
    "Find the cup, the laptop and the toilet": "find:the cup,the laptop,the toilet",
    "find the black and white cat": "find:the black and white cat",
    "search the office for my stapler": "find:my stapler in the office",
    "look under the bed for my shoes": "find:my shoes under the bed",
    "I've lost my wallet, can you look for it?": "find:my wallet",
    "check whether my hat is on the bed": "find:my hat on the bed",
    "go and check the plant": "navigate_to:the plant; describe:",
    # Carrying
    "bring me the cup": "fetch:the cup",
    "would you mind bringing me a carton of juice?": "fetch:a carton of juice",
    "I need my reading glasses": "fetch:my reading glasses",
    "don't forget to bring my umbrella": "fetch:my umbrella",
    "bring me the cup and the bottle": "fetch:the cup; fetch:the bottle",
    "get me a soda from the fridge": "fetch:a soda|from the fridge",
    "put the cup on the table": "fetch:the cup|to the table",
    "carry the bowl from the shelf to the desk": "fetch:the bowl|from the shelf|to the desk",
    "put the cup that is on the table in the sink": "fetch:the cup on the table|to the sink",
    "put the cup on the table in the kitchen": "fetch:the cup|to the table in the kitchen",
    "put the cup on the desk and the bottle in the sink": (
        "fetch:the cup|to the desk; fetch:the bottle|to the sink"
    ),
    "give Anna the cup": "fetch:the cup|to Anna",
    "grab the spoon off the counter and drop it in the sink": "fetch:the spoon|from the counter|to the sink",
    "take the soap and put in the cabinet": "fetch:the soap|to the cabinet",
    "take my phone to the bedroom and put it on the bed": "fetch:my phone|to the bed in the bedroom",
    "my scarf is on the bed go and get it": "fetch:my scarf|from the bed",
    "fetch my scarf you can find it on the bed": "fetch:my scarf|from the bed",
    "get the cup and come back": "fetch:the cup",
    "pick up the banana": "pick_up:the banana",
    "put it down": "put_down:",
    "pick up the cup, go to the hall and put it on the bench": (
        "pick_up:the cup; navigate_to:the hall; put_down:to the bench"
    ),
    "put the cup by the table": "fetch:the cup|to next to the table",
    "pick up the thing in front of you": "pick_up:the thing in front of you",
    "get the scarf that I left on the bench": "fetch:the scarf on the bench",
    "bring me something to drink": "fetch:something to drink",
    "bring me a wet wipe": "fetch:a wet wipe",
    "send the box to the kitchen": "fetch:the box|to the kitchen",
    "move the lamp to the left desk": "fetch:the lamp|to the left desk",
    "get the second book from the left": "fetch:the second book from the left",
    "bring me the red and the blue cup": "fetch:the red cup; fetch:the blue cup",
    # Other word orders
    "do you see the red cup? bring it to me": "fetch:the red cup",
    "take the cup and bring it in the kitchen on the table": "fetch:the cup|to the table in the kitchen",
    "leave the kitchen and go to the hall": "navigate_to:the hall",
    "move fast towards the window": "navigate_to:the window",
    "take from the shelf the vase": "fetch:the vase|from the shelf",
    "put on the table the cup": "fetch:the cup|to the table",
    "from the kitchen, bring me a spoon": "fetch:a spoon|from the kitchen",
    "bring the jam over here from the fridge": "fetch:the jam|from the fridge",
    "in the bedroom find my slippers": "find:my slippers in the bedroom",
    "on the desk there is a mug bring it to me": "fetch:a mug|from the desk",
    "the cup, bring it to me": "fetch:the cup",
    "go to the hall where you will find a hat and bring it to me": "navigate_to:the hall; fetch:a hat",
    "join me in the kitchen": "navigate_to:the kitchen",
    "go to something to sit on": "navigate_to:something to sit on",
    # Several steps
    "go to the kitchen and then find my mug": "navigate_to:the kitchen; find:my mug",
    "go to the office get my badge": "navigate_to:the office; fetch:my badge",
    "go to the office to get a pen": "navigate_to:the office; fetch:a pen",
    "before you go to the hall, find my mug": "find:my mug; navigate_to:the hall",
    "find my mug after you go to the hall": "navigate_to:the hall; find:my mug",
    "first go to the hall, then the office, and finally come back": (
        "navigate_to:the hall; navigate_to:the office; navigate_to:me"
    ),
    "find my mug and bring it here": "find:my mug; fetch:my mug",
    "go to the hall and wait there": "navigate_to:the hall",
    "stop and come here": "stop:; navigate_to:me",
    # Corrections and negation
    "go to the kitchen, no, the bedroom": "navigate_to:the bedroom",
    "go to the kitchen no wait go to the hall": "navigate_to:the hall",
    "bring me the red cup, I mean the blue one": "fetch:the blue cup",
    "bring the cup to the hall, sorry, to the office": "fetch:the cup|to the office",
    "turn left, no, right": "turn:right",
    "go to the kitchen, actually never mind": "stop:",
    "go to the kitchen, scratch that": "stop:",
    "Don't go to the kitchen, go to the hall instead": "navigate_to:the hall",
    "go to the hall instead of the kitchen": "navigate_to:the hall",
    "go to the hall, not the kitchen": "navigate_to:the hall",
    "forget about the cup, bring me the bottle": "fetch:the bottle",
    # Typos
    "go to teh kitchn": "navigate_to:the kitchen",
    "brng me the bottel plese": "fetch:the bottle",
    "wher is the frige": "where_is:the fridge",
    "fine my keys": "find:my keys",
    "find the mat": "find:the mat",
    # Questions
    "where is the keyboard?": "where_is:the keyboard",
    "which room is the couch in?": "where_is:the couch",
    "when did you last see my mug?": "where_is:my mug",
    "do you know where the remote is": "where_is:the remote",
    "have you seen my keys anywhere?": "where_is:my keys",
    "I can't find my phone": "where_is:my phone",
    "which room has the most plants?": "describe:which room has the most plants",
    "which room is the biggest?": "describe:which room is the biggest",
    "how many cups and bowls are there": "count:cups; count:bowls",
    "where is Anna": "where_is:Anna",
    "how many chairs?": "count:chairs",
    "tell me how many chairs there are in the kitchen": "count:chairs in the kitchen",
    "What do you see?": "describe:",
    "what is in the kitchen?": "describe:what is in the kitchen",
    "what colour is the man wearing?": "describe:what colour is the man wearing",
    "which is bigger?": "describe:which is bigger",
    "which is bigger, the couch or the bed?": "describe:which is bigger, the couch or the bed",
    "tell me if there is a cup on the table": "describe:is there a cup on the table",
    "What changed since yesterday?": "what_changed:yesterday",
    "Show me the map": "show_map:",
    "what are you holding?": "status:",
    "stay out of the bathroom": "keep_out:the bathroom",
    "Never go into the bedroom again.": "keep_out:the bedroom",
    "the office is off limits": "keep_out:the office",
    "you can go into the bathroom again": "lift_keep_out:the bathroom",
    "you don't have to stay out of the office any more": "lift_keep_out:the office",
    "allow the bathroom": "lift_keep_out:the bathroom",
    "lift all keep-out zones": "lift_keep_out:",
    # Teaching
    "this is the office": "name_place:office|room",
    "remember this spot as the dock": "name_place:dock|spot",
    'call this room "Bob\'s den, and go home"': "name_place:Bob's den, and go home|room",
    "This is my mug": "teach:my mug|object",
    "this is my mug'); DROP TABLE objects;--": "teach:my mug'); DROP TABLE objects;--|object",
    "This is Anna": "teach:Anna|person",
    "remember me as Bob": "teach:Bob|person",
    "tag 0 is the dock": "name_tag:0|dock",
    "tag 2 is the banana bin": "name_tag:2|banana bin",
    "Forget my mug": "forget:my mug",
    "\x1b[31mgo\x00 to the\u200b hall\x07": "navigate_to:the hall",
}
DECLINED = {
    "open the oven door": "can't open the oven door",
    "go to the hall and switch on the lamp": "no part",
    "go to the hall switch off the lamp": "no part",
    "get a cup, fill it with milk and bring it to me": "can't fill it",
    "go to the kitchen and juggle": "can't juggle",
    "go to the hall and stop the mixer": "can't stop the mixer",
    "go to the hall and water plants": "can't water plants",
    "put the kettle on": "can't switch",
    "I want the lights off": "can't",
    "lift the blinds": "can't",
    "come with me to the hall": "can't follow",
    "give me a hug": "can't",
    "give the floor a sweep": "can't",
    "give the plants some water": "can't feed or water",
    "put the phone on silent": "can't",
    "put the light off in the hall": "can't switch",
    "get the water hot": "can't",
    "drop the blinds": "can't",
    "take the plug out of the socket": "can't",
    "take the sponge to clean the table": "no part",
    "go to the kitchen to boil water": "can't boil water",
    "go to the hall so you can close the window": "no part",
    "go to the lounge open window": "no part",
    "go to the kitchen following the man": "can't follow",
    "go to the kitchen or the bedroom": "Where to",
    "drive in circles": "Where to",
    "go in the opposite direction": "Where to",
    "bring me something": "Which thing",
    "go upstairs": "stairs",
    "if the door is open go to the hall": "condition",
    "go to the hall in five minutes": "set time",
    "go to the hall but don't go through the office": "keep out",
    "move forward 100 metres": "10 metres",
    "move forward -2 metres": "10 metres",
    "turn": "Which way",
    "move forward 3": "with its unit",
    "pick up": "Which thing",
    "bring it here": "Which thing",
    "put the cup away": "Where to",
    "bring me a cup but not the red one": "which one you do want",
    "forget everything": "one thing at a time",
    "find " + ", ".join(f"cup {n}" for n in range(20)): "10 things",
    "turn left. " * 30: "20 steps",
    "": "no words",
    "\x00\x01\x02 \t": "no words",
    "go to the hall " * 7000: "too long",
}


def written(reading):
    def value(name, given):
        prefix = {"source": "from ", "destination": "to "}.get(name, "")
        return ",".join(given) if isinstance(given, list) else f"{prefix}{given}"

    calls = [intent.to_json() for intent in reading.intents]
    return "; ".join(
        f"{call['tool']}:{'|'.join(value(*arg) for arg in call['args'].items())}" for call in calls
    )


@pytest.fixture
def no_encoder(monkeypatch):
    """Plain sentences must not wait for the encoder."""
    monkeypatch.setattr(
        "robot.models.sentences.sentence_encoder", lambda: pytest.fail("it loaded the encoder")
    )


@pytest.mark.parametrize("text", MEANINGS)
def test_meaning(text, no_encoder):
    assert written(Interpreter().interpret(text)) == MEANINGS[text]


def test_every_tool_can_be_asked_for():
    assert {
        step.split(":")[0] for meaning in MEANINGS.values() for step in meaning.split("; ")
    } >= INTENTS.keys()


@pytest.mark.parametrize("text", DECLINED, ids=lambda text: repr(text[:40]))
def test_declines_all_of_it_and_says_why(text, no_encoder):
    reading = Interpreter().interpret(text)
    assert (reading.intents, reading.declined) == ((), True)
    assert DECLINED[text] in reading.reply


@pytest.mark.parametrize(
    ("text", "reply"),
    [
        ("help", "bring me the cup"),
        ("Thank you!", "welcome"),
        ("hello there, how are you?", "I am well"),
        ("don't go to the kitchen", "I won't"),
        ("you must not take the cup and put it in the sink", "I won't"),
        ("don't forget my mug", "I won't"),
    ],
)
def test_talk_that_needs_no_tool(text, reply, no_encoder):
    reading = Interpreter().interpret(text)
    assert (reading.intents, reading.declined) == ((), False)
    assert reply in reading.reply


@pytest.mark.parametrize(
    ("caption", "meaning"),
    [
        ("my mug", "teach:my mug|object"),
        ("Anna's keys", "teach:anna's keys|object"),
        ("find this mug", "find:this mug"),
    ],
)
def test_a_photos_caption(caption, meaning):
    assert written(Interpreter().interpret(caption, with_photo=True)).lower() == meaning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("snag a banana", "fetch:a banana"),
        ("any signs of the cat?", "where_is:the cat"),
        ("how is the job going", "status:"),
        ("this is ingrid", "teach:ingrid|person"),
        ("marco go to the hall", "navigate_to:the hall"),
    ],
)
def test_unlisted_words_are_understood_by_meaning(text, meaning):
    assert written(Interpreter().interpret(text)) == meaning


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "saunter over to the couch",
        "the kitchen",
        "I went to the kitchen",
        "my friend said go to the kitchen",
        "why did you go to the kitchen",
        "go to the kitchen unblock the sink",
        "crash into the wall",
        "this is terrible",
        "what is the capital of Peru",
        "asdf qwer",
        "去厨房",
    ],
)
def test_a_doubtful_sentence_moves_nothing(text):
    reading = Interpreter().interpret(text)
    assert reading.intents == () and reading.reply


def test_the_rules_work_when_the_encoder_cannot_be_had(monkeypatch):
    def missing():
        raise Unavailable("No model.")

    monkeypatch.setattr("robot.models.sentences.sentence_encoder", missing)
    meanings.cache_clear()
    try:
        assert "did not understand" in Interpreter().interpret("snag a banana").reply
    finally:
        meanings.cache_clear()


WORDS = sorted(
    vocabulary.PLAIN_VERBS
    | vocabulary.DETERMINERS
    | vocabulary.PREPOSITIONS
    | vocabulary.QUESTION_WORDS
    | vocabulary.word_set("and then no not don't , . it one up cup kitchen is 2 metres left '")
)


@pytest.mark.slow
@given(st.text(max_size=MAX_CHARACTERS) | st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join))
def test_any_text_gets_intents_or_a_reply(text):
    reading = Interpreter().interpret(text)
    assert reading.intents or reading.reply
    assert not (reading.intents and reading.declined)
