package germanium;

import static java.util.Map.entry;

import germanium.Names.Kind;
import java.util.List;
import java.util.Map;
import viper.silver.ast.AccessPredicate;
import viper.silver.ast.FieldAccess;
import viper.silver.ast.IntLit;

/** Expressions and assertions, as JSON IR. The tables go from Silver's name for a node to the IR's. */
final class ExpressionWriter {
    private static final Map<String, String> CONSTANTS = Map.of(
            "NullLit", "null",
            "FullPerm", "write",
            "NoPerm", "none",
            "WildcardPerm", "wildcard",
            "EpsilonPerm", "epsilon",
            "Result", "result");

    private static final Map<String, String> UNARY = Map.of(
            "Not", "not",
            "Minus", "neg",
            "PermMinus", "neg",
            "SeqLength", "size",
            "AnySetCardinality", "size",
            "MapCardinality", "size",
            "MapDomain", "keys",
            "MapRange", "values");

    private static final Map<String, String> BINARY = Map.ofEntries(
            entry("And", "and"),
            entry("Or", "or"),
            entry("Implies", "implies"),
            entry("EqCmp", "eq"),
            entry("NeCmp", "ne"),
            entry("LtCmp", "lt"),
            entry("LeCmp", "le"),
            entry("GtCmp", "gt"),
            entry("GeCmp", "ge"),
            entry("Add", "add"),
            entry("Sub", "sub"),
            entry("Mul", "mul"),
            entry("Div", "div"),
            entry("Mod", "mod"),
            entry("PermLtCmp", "lt"),
            entry("PermLeCmp", "le"),
            entry("PermGtCmp", "gt"),
            entry("PermGeCmp", "ge"),
            entry("PermAdd", "add"),
            entry("PermSub", "sub"),
            entry("PermMul", "mul"),
            entry("IntPermMul", "mul"),
            entry("FractionalPerm", "fraction"),
            entry("PermDiv", "fraction"),
            entry("PermPermDiv", "fraction"),
            entry("RangeSeq", "range"),
            entry("SeqAppend", "append"),
            entry("SeqIndex", "index"),
            entry("SeqTake", "take"),
            entry("SeqDrop", "drop"),
            entry("SeqContains", "in"),
            entry("AnySetContains", "in"),
            entry("AnySetUnion", "union"),
            entry("AnySetIntersection", "intersection"),
            entry("AnySetMinus", "set_minus"),
            entry("AnySetSubset", "subset"),
            entry("MapContains", "in"),
            entry("MapLookup", "index"));

    /** Nodes whose operands are all expressions, in the same order on both sides. */
    private static final Map<String, String> COMPOUND = Map.of(
            "CondExp", "conditional",
            "MagicWand", "wand",
            "Unfolding", "unfolding",
            "Applying", "applying",
            "Asserting", "asserting",
            "InhaleExhaleExp", "inhale_exhale",
            "SeqUpdate", "update",
            "MapUpdate", "update",
            "Old", "old",
            "CurrentPerm", "perm");

    private static final Map<String, String> COLLECTIONS = Map.of(
            "EmptySeq", "seq",
            "ExplicitSeq", "seq",
            "EmptySet", "set",
            "ExplicitSet", "set",
            "EmptyMultiset", "multiset",
            "ExplicitMultiset", "multiset");

    private final Names names;
    private final TypeWriter types;

    ExpressionWriter(Names names, TypeWriter types) {
        this.names = names;
        this.types = types;
    }

    Json all(List<Part> parts) {
        return Json.array(parts, this::write);
    }

    Json write(Part part) {
        return part.tag(untagged(part));
    }

    private Json untagged(Part it) {
        String kind = it.kind();
        if (CONSTANTS.containsKey(kind)) {
            return Json.object("constant", Json.of(CONSTANTS.get(kind)));
        } else if (UNARY.containsKey(kind)) {
            return Json.object("unary", Json.array(Json.of(UNARY.get(kind)), operand(it, 0)));
        } else if (BINARY.containsKey(kind)) {
            return Json.object("binary", Json.array(Json.of(BINARY.get(kind)), operand(it, 0), operand(it, 1)));
        } else if (COMPOUND.containsKey(kind)) {
            List<Part> operands = it.everyOperand();
            return Json.object(COMPOUND.get(kind), operands.size() == 1 ? write(operands.get(0)) : all(operands));
        } else if (COLLECTIONS.containsKey(kind)) {
            return Json.object(COLLECTIONS.get(kind), Json.array(types.component(it, 0), all(elements(it))));
        }
        return special(it);
    }

    private Json special(Part it) {
        switch (it.kind()) {
            case "TrueLit":
                return Json.object("bool", Json.of(true));
            case "FalseLit":
                return Json.object("bool", Json.of(false));
            case "IntLit":
                return Json.object("big_int", Json.of(((IntLit) it.node).i().toString()));
            case "LocalVar":
                return Json.object("var", names.of(Kind.VARIABLE, it.text(0)));
            case "FieldAccess":
                Json field = names.of(Kind.RESOURCE, ((FieldAccess) it.node).field().name());
                return Json.object("field", Json.array(operand(it, 0), field));
            case "PredicateAccess":
                return Json.object("predicate", Json.array(names.of(Kind.RESOURCE, it.text(1)), all(it.operands(0))));
            case "FieldAccessPredicate":
            case "PredicateAccessPredicate":
                Part amount = it.child(((AccessPredicate) it.node).perm());
                return Json.object("acc", Json.array(operand(it, 0), write(amount)));
            case "LabelledOld":
                Json label = it.text(1).equals("lhs") ? Json.of("lhs") : names.of(Kind.LABEL, it.text(1));
                return Json.object("old_at", Json.array(label, operand(it, 0)));
            case "FuncApp":
                return Json.object("apply", application(it).with("reveal", Json.of(Annotations.has(it, "reveal"))));
            case "DomainFuncApp":
                return Json.object("apply", application(it).with("type_arguments", types.typeArguments(it)));
            case "BackendFuncApp":
                return Json.object("apply", application(it));
            case "EmptyMap":
            case "ExplicitMap":
                Json entries = Json.array(elements(it), maplet -> all(maplet.everyOperand()));
                return Json.object("map", Json.array(types.component(it, 0), types.component(it, 1), entries));
            case "Maplet":
                Json only = Json.array(all(it.everyOperand()));
                return Json.object("map", Json.array(types.component(it, 0), types.component(it, 1), only));
            case "Let":
                return Json.object("let", let(it));
            case "Forall":
                return Json.object("forall", quantified(it));
            case "Exists":
                return Json.object("exists", quantified(it));
            case "ForPerm":
                return Json.object("forperm", forperm(it));
            default:
                throw it.unsupported();
        }
    }

    Json operand(Part part, int index) {
        return write(part.operand(index));
    }

    private static List<Part> elements(Part collection) {
        return collection.kind().startsWith("Empty") ? List.of() : collection.operands(0);
    }

    private Json application(Part it) {
        return Json.object("function", names.of(Kind.FUNCTION, it.text(0))).with("arguments", all(it.operands(1)));
    }

    private Json let(Part it) {
        Part variable = it.operand(0);
        Json value = operand(it, 1);
        return names.binding(
                List.of(variable), () -> Json.array(types.declaration(Kind.VARIABLE, variable), value, operand(it, 2)));
    }

    private Json quantified(Part it) {
        return types.binder(it.operands(0), "variables", head -> head
                .with("triggers", Json.array(it.operands(1), trigger -> all(trigger.operands(0))))
                .with("body", operand(it, 2))
                .with("weight", it.infoArguments("WeightedQuantifier").findFirst().map(w -> Json.of((Integer) w))));
    }

    private Json forperm(Part it) {
        return types.binder(
                it.operands(0), "variables", head -> head.with("resource", operand(it, 1)).with("body", operand(it, 2)));
    }
}
