-- What each person said and what was answered. Only the latest turns are kept.
CREATE TABLE turns (
    id INTEGER PRIMARY KEY,
    user TEXT NOT NULL,
    time REAL NOT NULL, -- Unix time
    said TEXT NOT NULL,
    reply TEXT NOT NULL,
    used_tools INTEGER NOT NULL -- 1 if the reply may quote what the robot saw
);
CREATE INDEX turns_by_user ON turns (user, id);

-- What "it" means to each person, and any question that waits for their answer.
CREATE TABLE conversation_focus (
    user TEXT PRIMARY KEY,
    focus TEXT NOT NULL -- JSON
);
