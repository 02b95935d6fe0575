// The build puts this first in each script. zod would else try `eval`, which the page's policy refuses and reports.
Object.assign(globalThis, { __zod_globalConfig: { jitless: true } });
