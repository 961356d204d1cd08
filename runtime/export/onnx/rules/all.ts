import { qualified } from "#compiler/operators/registry";
import type { Schema } from "#compiler/schemas/schema";
import { FACTORIES } from "./factories";
import { INDEXING } from "./indexing";
import { JOINS } from "./joins";
import { LAYERS } from "./layers";
import { POINTWISE } from "./pointwise";
import { POOLING } from "./pooling";
import { REDUCTIONS } from "./reductions";
import { RESAMPLING } from "./resampling";
import type { Rule } from "./rule";
import { SEQUENCES } from "./sequences";
import { VIEWS } from "./views";

const RULES = new Map(
  [POINTWISE, VIEWS, FACTORIES, REDUCTIONS, INDEXING, JOINS, LAYERS, POOLING, RESAMPLING, SEQUENCES]
    .flatMap((table) => Object.entries(table))
    .flatMap(([keys, rule]) => keys.split(" ").map((key) => [qualified(key), rule] as const)),
);

export const ruleFor = ({ id, name }: Schema): Rule | undefined => RULES.get(id) ?? RULES.get(`${name}.*`);
