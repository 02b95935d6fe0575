module.exports = { kind: "list", name: "empty", read: async () => new Map() };
