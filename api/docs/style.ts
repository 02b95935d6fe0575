export const STYLE = `
:root { color-scheme: light dark; --accent: #1f55c4; --quiet: #596273; --line: #dde1e8; --panel: #f5f6f9; }
@media (prefers-color-scheme: dark) { :root { --accent: #8db2ff; --quiet: #a0a8b8; --line: #343a46; --panel: #1c2027; } }
* { box-sizing: border-box; }
body { margin: 0; display: flex; font: 15px/1.5 system-ui, sans-serif; }
nav { position: sticky; top: 0; flex: none; height: 100vh; overflow: auto; padding: 1rem 1.25rem; background: var(--panel); }
nav a { display: block; padding: 0.15rem 0; color: inherit; font-size: 14px; text-decoration: none; }
a, nav a:hover, .method { color: var(--accent); }
.method { font-size: 0.75em; }
main { min-width: 0; max-width: 72rem; padding: 1rem 2rem 4rem; }
section { margin-top: 2rem; border-top: 1px solid var(--line); }
h2 { font-size: 1.25rem; overflow-wrap: anywhere; }
h3 { margin: 1rem 0 0.4rem; color: var(--quiet); font-size: 12px; letter-spacing: 0.05em; text-transform: uppercase; }
code, pre, input { font: 13px/1.5 ui-monospace, monospace; }
pre { margin: 0; padding: 0.8rem; border-radius: 6px; background: var(--panel); white-space: pre-wrap; overflow-wrap: anywhere; }
i { color: var(--accent); font-size: 13px; font-style: normal; }
small, .parameter p { margin: 0; color: var(--quiet); font: 13px/1.4 system-ui, sans-serif; }
.columns { display: grid; grid-template-columns: minmax(0, 6fr) minmax(0, 5fr); gap: 0 2rem; }
.parameter { display: flex; align-items: center; justify-content: space-between; gap: 1rem; padding: 0.35rem 0; }
input { flex: none; width: 11rem; padding: 0.3rem 0.5rem; border: 1px solid var(--quiet); border-radius: 6px; }
button { margin: 0.5rem 0; padding: 0.4rem 1.2rem; border: 0; border-radius: 6px; background: #1f55c4; color: #fff; font: inherit; }
.result { max-height: 24rem; overflow: auto; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.4rem 1.5rem; }
dd { margin: 0; }
@media (max-width: 60rem) {
  body, .columns { display: block; }
  nav { position: static; height: auto; }
  main { padding: 1rem; }
  input { width: 8rem; }
}`;
