-- Small facts that need no table of their own, each as JSON.
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
