import type { Builder } from "#compiler/frontend/builder";
import { OperatorNamespace } from "#compiler/frontend/sugar/operators";
import type { Sugared } from "#compiler/frontend/sugar/sugared";
import { unknownValue } from "#compiler/frontend/sugar/unknown";
import type { Span } from "#python/source";
import { currentContext } from "../../torch/context";

/** `torch.ops.name`, whose operators may be declared in the project's C++ or hidden in a compiled library. */
export class ProjectNamespace extends OperatorNamespace {
  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const doubt = currentContext().customOperators.look(this.namespace, name);
    return doubt ? unknownValue(builder, span, doubt) : super.attribute(builder, span, name);
  }
}
