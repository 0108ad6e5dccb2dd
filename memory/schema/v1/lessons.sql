-- What the user has taught: one thing, one person, or the meaning of one AprilTag.
CREATE TABLE lessons (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL, -- as the user said it; the object that was found carries the same name
    kind TEXT NOT NULL CHECK (kind IN ('object', 'person', 'tag')),
    label TEXT NOT NULL, -- what it is filed under among the objects, such as "cup" or "tag 2"
    size REAL, -- its longest side in metres, if it was taught with depth
    searched_to INTEGER NOT NULL DEFAULT 0, -- keyframes up to this id have been searched for it
    sure INTEGER NOT NULL DEFAULT 1 -- 0 if the object that has its name is only fairly like it
);

-- The pictures are kept so that they can be embedded again when the model changes.
CREATE TABLE lesson_examples (
    id INTEGER PRIMARY KEY,
    lesson INTEGER NOT NULL REFERENCES lessons ON DELETE CASCADE,
    picture BLOB NOT NULL, -- PNG; a thing's has alpha, which is opaque on the thing itself
    model TEXT NOT NULL,
    vectors BLOB NOT NULL -- (n, d): one row for each size at which the picture was embedded
);
