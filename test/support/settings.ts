import { settingsOf } from "../../cli/common/command";
import { program } from "../../cli/program";
import * as parsers from "../../service/settings/parsers";

export const SETTINGS = settingsOf(program);

export const groupOf = (...names: string[]) => Object.fromEntries(names.map((name) => [name, SETTINGS[name]]));

export const parserOf = (name: string) => SETTINGS[name].parser(parsers);
