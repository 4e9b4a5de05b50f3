package germanium;

import germanium.Names.Kind;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import viper.silver.ast.FailureExpectedInfo;

/** Statements, as JSON IR. */
final class StatementWriter {
    /** The statements of one operand, from Silver's name to the IR's. */
    private static final Map<String, String> SIMPLE = Map.of(
            "Inhale", "inhale",
            "Exhale", "exhale",
            "Assert", "assert",
            "Assume", "assume",
            "Fold", "fold",
            "Unfold", "unfold",
            "Apply", "apply");

    /** No identifier of {@link Names} has this form. */
    private static final Json ARBITRARY = Json.of("arbitrary");

    private final Names names;
    private final TypeWriter types;
    private final ExpressionWriter expressions;

    StatementWriter(Names names, TypeWriter types, ExpressionWriter expressions) {
        this.names = names;
        this.types = types;
        this.expressions = expressions;
    }

    Json block(Part block) {
        List<Part> statements = block.operands(0);
        return block.tag(types.binder(
                locals(block, statements), "locals", head -> head.with("statements", Json.array(statements, this::write))));
    }

    /** The block's variables, and those that only a statement in it declares. Labels need no declaration. */
    private List<Part> locals(Part block, List<Part> statements) {
        List<Part> locals = block.operands(1);
        locals.removeIf(it -> it.kind().equals("Label"));
        statements.stream()
                .filter(it -> it.kind().equals("LocalVarDeclStmt"))
                .map(it -> it.operand(0))
                .filter(it -> !names.isInScope(it.text(0)))
                .forEach(locals::add);
        Set<String> seen = new HashSet<>();
        locals.removeIf(it -> !seen.add(it.text(0)));
        return locals;
    }

    private Json write(Part it) {
        // A plugin deletes the error of such a statement. If it counted, the member's real error would go unreported.
        if (it.infos().anyMatch(FailureExpectedInfo.class::isInstance)) {
            if (!it.kind().equals("Assert")) {
                throw it.unsupported("an expected failure of " + it.kind());
            }
            return it.tag(Json.object("probe", expressions.operand(it, 0)));
        }
        String simple = SIMPLE.get(it.kind());
        return it.tag(simple == null ? special(it) : Json.object(simple, expressions.operand(it, 0)));
    }

    private Json special(Part it) {
        switch (it.kind()) {
            case "Seqn":
                return Json.object("block", block(it));
            case "LocalVarAssign":
            case "FieldAssign":
                return Json.object("assign", expressions.all(it.everyOperand()));
            case "LocalVarDeclStmt":
                return Json.object("block", havoc(it.operand(0)));
            case "NewStmt":
                Json fields = Json.array(it.operands(1), field -> names.of(Kind.RESOURCE, field.text(0)));
                return Json.object("new", Json.array(expressions.operand(it, 0), fields));
            case "MethodCall":
                return Json.object("call", call(it));
            case "Package":
                return Json.object("package", Json.array(expressions.operand(it, 0), block(it.operand(1))));
            case "Quasihavoc":
                return Json.object("quasihavoc", quasihavoc(it, 0, Json.object()));
            case "Quasihavocall":
                return Json.object("quasihavoc", types.binder(it.operands(0), "variables", head -> quasihavoc(it, 1, head)));
            case "If":
                return Json.object("if", conditional(it));
            case "While":
                return Json.object("while", loop(it));
            case "Label":
                Json label = Json.object("name", names.of(Kind.LABEL, it.text(0)));
                return Json.object("label", label.with("invariants", expressions.all(it.operands(1))));
            case "Goto":
                return Json.object("goto", names.of(Kind.LABEL, it.text(0)));
            default:
                throw it.unsupported();
        }
    }

    /** A block that gives the variable an arbitrary value. */
    private Json havoc(Part variable) {
        Json target = Json.object("var", names.of(Kind.VARIABLE, variable.text(0)));
        return Json.object("locals", Json.array(Json.object("name", ARBITRARY).with("type", types.typeOf(variable))))
                .with("statements", Json.array(Json.object("assign", Json.array(target, Json.object("var", ARBITRARY)))));
    }

    private Json call(Part it) {
        return Json.object("method", names.of(Kind.METHOD, it.text(0)))
                .with("arguments", expressions.all(it.operands(1)))
                .with("targets", expressions.all(it.operands(2)));
    }

    /** The condition is the operand at `index`, and the resource is the next. */
    private Json quasihavoc(Part it, int index, Json head) {
        return head.with("condition", it.optionalOperand(index).map(expressions::write))
                .with("resource", expressions.operand(it, index + 1));
    }

    private Json conditional(Part it) {
        return Json.object("condition", expressions.operand(it, 0))
                .with("then", block(it.operand(1)))
                .with("else", block(it.operand(2)));
    }

    private Json loop(Part it) {
        return Json.object("condition", expressions.operand(it, 0))
                .with("invariants", expressions.all(it.operands(1)))
                .with("body", block(it.operand(2)));
    }
}
