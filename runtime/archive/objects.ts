// Instances of the classes that an archive's own code defines.
import { NATIVE_CLASSES } from "#compiler/schemas/native-classes";
import { formatType } from "#compiler/types/format";
import type { ClassType, Type } from "#compiler/types/types";
import { valueHasType } from "#compiler/types/value-types";
import { EnumValue, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { Executor } from "../executor/executor";
import { restorePacked } from "./packed-weights";
import type { PickledCall } from "./pickle/tree";
import type { Restorer } from "./restore";

export function instantiate(
  type: Type,
  call: PickledCall,
  restorer: Restorer,
  executor: () => Executor | undefined,
): ScriptValue | undefined {
  if (type.kind === "Enum") {
    const value = restorer.restore(call.args);
    const [name, member] =
      [...type.members].find(([, known]) => known === value) ?? restorer.fail("an enum's value is unknown");
    return new EnumValue(type, name, member);
  }
  if (type.kind === "Tuple")
    return new ScriptTuple(
      restorer.items(call.args).map((item) => restorer.restore(item)),
      type.named,
    );
  if (type.kind !== "Class") return undefined;
  const state = restorer.restore(call.state);
  if (type.qualifiedName.startsWith(NATIVE_CLASSES))
    return (
      restorePacked(type, state) ?? restorer.fail(`the state of a ${formatType(type)} has an unknown layout`)
    );

  const setState = type.methods.get("__setstate__");
  if (!setState) return new ScriptObject(type, attributesFrom(state, type, restorer));
  const object = new ScriptObject(type);
  const runner = executor();
  if (!runner) return object;
  runner.call(setState, [
    object,
    conform(state, setState.schema.parameters[1]?.type, "a saved state", restorer),
  ]);
  // What `__setstate__` leaves out is None, and attributes keep the order of their class.
  return new ScriptObject(
    type,
    new Map([...type.attributes.keys()].map((name) => [name, object.attributes.get(name) ?? null])),
  );
}

function attributesFrom(state: ScriptValue, type: ClassType, restorer: Restorer): Map<string, ScriptValue> {
  if (!(state instanceof Map)) restorer.fail(`the attributes of a ${formatType(type)} are missing`);
  const attributes = new Map<string, ScriptValue>();
  for (const [name, attribute] of type.attributes) {
    attributes.set(
      name,
      conform(state.get(name), attribute.type, `the attribute '${name}' of ${formatType(type)}`, restorer),
    );
  }
  return attributes;
}

/** The value once it is known to have `type`. Pickles drop the field names of tuples, which this puts back. */
function conform(
  value: ScriptValue | undefined,
  type: Type | undefined,
  what: string,
  restorer: Restorer,
): ScriptValue {
  if (value === undefined || type === undefined) restorer.fail(`${what} is missing`);
  const named = withFieldNames(value, type);
  // Checking an interface would compile the methods behind it before anything calls them.
  const fits = type.kind === "Interface" ? named instanceof ScriptObject : valueHasType(named, type);
  return fits ? named : restorer.fail(`${what} is not of type ${formatType(type)}`);
}

function withFieldNames(value: ScriptValue, type: Type): ScriptValue {
  if (type.kind === "Optional") return withFieldNames(value, type.element);
  if (type.kind === "List" && Array.isArray(value)) {
    value.forEach((item, index) => (value[index] = withFieldNames(item, type.element)));
  } else if (type.kind === "Dict" && value instanceof Map) {
    for (const [key, item] of value) value.set(key, withFieldNames(item, type.value));
  } else if (
    type.kind === "Tuple" &&
    value instanceof ScriptTuple &&
    value.items.length === type.elements.length
  ) {
    return new ScriptTuple(
      value.items.map((item, index) => withFieldNames(item, type.elements[index])),
      type.named,
    );
  }
  return value;
}
