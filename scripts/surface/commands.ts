import type { Argument, Command, Option } from "commander";
import { createProgram as operatorProgram } from "../../operator/cli/commands.js";
import { createProgram as pipelineProgram } from "../../runtime/cli/commands.js";

/** Each command with its arguments, then a line for each of its flags. Help texts are free to change. */
export function commandLines(): string[] {
  return [pipelineProgram(), operatorProgram()].flatMap((program) => linesOf(program, program.name()));
}

function linesOf(command: Command, call: string): string[] {
  return [
    "",
    [call, ...command.registeredArguments.map(describeArgument)].join(" "),
    ...command.aliases().map((alias) => `${call} is also called ${alias}`),
    ...command.options.map((option) => `${call} ${describeOption(option)}`).sort(),
    ...command.commands.flatMap((inner) => linesOf(inner, `${call} ${inner.name()}`)),
  ];
}

function describeArgument(argument: Argument): string {
  const name = argument.name() + (argument.variadic ? "..." : "");
  return (argument.required ? `<${name}>` : `[${name}]`) + describeValues(argument);
}

function describeOption(option: Option): string {
  const variable = option.envVar ? ` env=${option.envVar}` : "";
  return option.flags + (option.mandatory ? " required" : "") + describeValues(option) + variable;
}

function describeValues({ argChoices, defaultValue }: Argument | Option): string {
  const choices = argChoices ? ` (${argChoices.join("|")})` : "";
  return choices + (defaultValue === undefined ? "" : ` default=${JSON.stringify(defaultValue)}`);
}
