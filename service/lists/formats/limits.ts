/** XML and JSON are streamed, so they may be far larger than the formats that are read whole. */
export const MAX_XML_BYTES = 512e6;
export const MAX_BYTES = 32e6;
export const MAX_UNPACKED_BYTES = 128e6;
export const MAX_ROWS = 1_000_000;
export const MAX_CELLS = 5_000_000;
export const MAX_JSON_VALUES = 1_000_000;
/** Of one row or one element's text in a list that is streamed. */
export const MAX_ENTRY_LENGTH = 4e6;
export const MAX_YAML_BYTES = 8e6;
export const MAX_DEPTH = 64;
export const MAX_WARNINGS = 100;
