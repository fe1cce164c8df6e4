# One setting of docs/settings.md, with its value as text: "5", "true", "6.7@270".
# An empty value stands for the default.
string name
string value
