"""The word classes of the grammar. Nouns need not be listed to be understood: lists only break ties."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _with_plurals(text: str) -> frozenset[str]:
    return frozenset(
        form
        for word in text.split()
        for form in (word, word + ("es" if word.endswith(("s", "x", "h")) else "s"))
    )


DETERMINERS = word_set(
    "the a an my your our his her their this that these those some any another every each all both"
)
OBJECT_PRONOUNS = word_set("me us it them him her something anything everything someone somebody yourself")
SUBJECTS = word_set("i you we he she they")
COPULAS = word_set("is are was were am")
AUXILIARIES = COPULAS | word_set("do does did have has had can could will would shall should must may might")
QUESTION_WORDS = word_set("what where when which who whose why how")
PREPOSITIONS = word_set(
    """to from on in at by near beside behind under underneath beneath below above over into onto inside of
    off with without for toward towards between through across along around next close opposite against atop
    via upon past outside within"""
)
NUMBER_WORDS = word_set("one two three four five six seven eight nine ten several few many")
COLOURS = word_set(
    "red orange yellow green blue purple pink brown black white grey gray beige silver gold golden dark light"
)
ADJECTIVES = COLOURS | word_set(
    """big small large little tall short long round square old new wooden metal plastic empty full clean dirty
    left right nearest closest other first second third last same bigger smaller biggest smallest hot cold"""
)
SIDES = word_set("left right side corner middle centre center end edge back front top bottom hand")

ROOMS = _with_plurals(
    """room kitchen bedroom bathroom restroom washroom lounge hall hallway corridor office study studio garage
    pantry laundry nursery library lab laboratory workshop foyer lobby entrance entryway den kitchenette gym
    playroom livingroom diningroom parlour parlor conservatory loo ensuite storeroom area"""
)
HOMES = word_set(
    "house home apartment flat place building surroundings environment everything everywhere world"
)
APPLIANCES = _with_plurals("shower microwave oven stove dishwasher washer dryer machine tv television telly")
FURNITURE = APPLIANCES | _with_plurals(
    """table desk counter countertop worktop shelf shelves bookshelf bookcase couch sofa settee armchair chair
    stool bench bed nightstand dresser bureau wardrobe closet cabinet cupboard drawer sideboard stand rack
    cart ottoman floor ground carpet rug sink basin tub bathtub bath toilet fridge refrigerator freezer bin
    trash garbage basket hamper safe seat loveseat door doorway window windowsill wall fireplace piano island
    holder hanger hook dock furniture"""
)
THINGS = word_set("people knives scissors children") | _with_plurals(
    """cup mug glass bottle bowl plate dish fork knife spoon pan pot kettle toaster jar box bag backpack
    handbag suitcase purse wallet key phone cellphone telephone mobile laptop computer tablet keyboard mouse
    monitor screen remote control controller charger cable book magazine newspaper paper pen pencil notebook
    pillow cushion blanket towel cloth napkin tissue soap sponge brush toothbrush comb jacket coat shirt hat
    shoe slipper sock umbrella watch clock lamp light candle vase plant flower picture painting mirror radio
    speaker toy ball teddy bear cat dog apple banana orange fruit bread sandwich pizza cake cookie snack
    food water juice milk coffee tea wine beer soda coke drink medicine pill person man woman boy girl child
    baby object thing item iron mop broom vacuum cover switch spray tray card sunglass headphone curtain fan
    heater printer guitar hammer wrench screwdriver"""
)
KIN = (
    r"(?:friend|wife|husband|partner|mother|mum|mom|father|dad|son|daughter|brother|sister|colleague|boss"
    r"|neighbou?r"
    r"|grand(?:ma|pa|mother|father)|aunt|uncle|cousin|roommate|flatmate)"
)
PERSON = r"(?:person|people|man|woman|guy|lady|boy|girl|child|kid|guests?|visitors?|operator|owner|user)"
HOUSEHOLD = ROOMS | FURNITURE | THINGS

# What can be taken, given or looked for in English, but not by a robot.
INTANGIBLES = _with_plurals(
    """hug kiss massage ride lift break rest nap sleep walk moment minute second chance advice idea hint
    clue answer reason joke story recipe job life love joy luck peace help weather forecast news email
    schedule appointment flight taxi cab uber hotel restaurant song music time date temperature pulse
    dictation information definition translation solution haircut compliment directions volume internet wifi
    website password girlfriend boyfriend meaning attention five care meeting number root web google
    doctor plumber electrician police ambulance"""
)
FIXTURES = _with_plurals(
    "door window blind shutter curtain heating heater radiator thermostat tap faucet socket outlet gate wall"
) | {"lights"}
OUT_OF_REACH = word_set(
    """upstairs downstairs outside outdoors stairs roof attic basement cellar shop shops store supermarket
    market mall school work town street airport park moon mars hell bank pharmacy"""
)

# Verbs that open a clause even with no "and" or comma before them, whatever follows.
PLAIN_VERBS = word_set(
    """go come bring fetch find take put get grab grasp pick give carry look search move turn explore navigate
    locate deliver describe tell follow proceed enter retrieve forget remember inspect"""
)
ROBOT_VERBS = PLAIN_VERBS | word_set(
    """drive walk head travel roll run return approach reach visit hurry advance reverse back rotate spin
    pivot face veer swivel lead guide escort show hand pass place set drop leave release lay hang throw toss
    stick store transfer transport relocate shift lift hold catch collect seek hunt spot check examine count
    map scan survey learn memorise memorize call name mark save label delete erase see stop wait stay keep
    continue resume let remove insert deposit stash position scoot wander roam track snatch haul park
    dump"""
)
BEYOND_VERBS = word_set(
    """open close shut lock unlock switch power start activate deactivate restart reboot reset boot enable
    disable plug unplug connect disconnect attach detach charge dim brighten raise lower increase decrease
    adjust control cook bake boil fry heat warm microwave toast chill cool freeze brew prepare make serve
    pour fill refill empty cut slice chop peel mix stir clean wash rinse wipe dust sweep mop vacuum hoover
    scrub polish dry iron fold tidy organise organize sort arrange water feed flush fix repair build
    assemble paint draw write read type print play sing dance jump fly swim climb crawl sit kick punch hit
    push pull press knock break smash destroy kill hurt attack shoot burn light chase accompany trail tail
    guard patrol watch buy order pay book send text email phone ring dial answer remind wake translate
    calculate record eat drink wear dress brush shave mow hug wave shake squeeze twist screw unscrew cover
    wrap pack unpack load unload change replace mute ask say use operate juggle whistle bark laugh smile
    sleep hide scream shout knit sew iron grill roast defrost unclog decorate install measure weigh steal
    sell pet tickle bite lick slam smell taste listen talk speak greet invite teach stop cancel"""
)
VERBS = ROBOT_VERBS | BEYOND_VERBS


def _inflected() -> dict[str, str]:
    forms = {
        "gone": "go",
        "went": "go",
        "took": "take",
        "gave": "give",
        "came": "come",
        "been": "go",
        "found": "find",
        "brought": "bring",
        "taken": "take",
        "got": "get",
    }
    for verb in sorted(VERBS):
        stem = verb.removesuffix("e")
        for ending in ("ing", "ed"):
            for form in (stem + ending, verb + ending, verb + verb[-1] + ending):
                forms[form] = verb
    return forms


BASE_FORMS = _inflected()  # "bringing" -> "bring"; it also holds forms that no one writes, which do no harm
