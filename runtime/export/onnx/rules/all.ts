import { byOperator } from "#compiler/operators/keys";
import type { Schema } from "#compiler/schemas/schema";
import { ACTIVATIONS } from "./activations";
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

const RULES = byOperator(
  POINTWISE,
  ACTIVATIONS,
  VIEWS,
  FACTORIES,
  REDUCTIONS,
  INDEXING,
  JOINS,
  LAYERS,
  POOLING,
  RESAMPLING,
  SEQUENCES,
);

export const ruleFor = ({ id, name }: Schema): Rule | undefined => RULES.get(id) ?? RULES.get(`${name}.*`);
