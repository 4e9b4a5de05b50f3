package germanium;

import static java.util.Map.entry;

import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import scala.Option;
import scala.reflect.ClassTag;
import viper.silicon.interfaces.SiliconFailureContext;
import viper.silver.ast.Assume;
import viper.silver.ast.Callable;
import viper.silver.ast.Exp;
import viper.silver.ast.FuncApp;
import viper.silver.ast.Inhale;
import viper.silver.ast.LocalVarDecl;
import viper.silver.ast.Member;
import viper.silver.ast.MethodCall;
import viper.silver.ast.Node;
import viper.silver.ast.Not;
import viper.silver.ast.Program;
import viper.silver.verifier.ErrorReason;
import viper.silver.verifier.FailureContext;
import viper.silver.verifier.VerificationError;
import viper.silver.verifier.errors;
import viper.silver.verifier.reasons;

/** Turns the engine's errors into Silver's own objects, on the nodes on which Silicon would report them. */
final class Errors {
    /** From an error's id to its class in Silver. */
    private static final Map<String, String> ERRORS = Map.ofEntries(
            entry("assert.failed", "AssertFailed"),
            entry("exhale.failed", "ExhaleFailed"),
            entry("inhale.failed", "InhaleFailed"),
            entry("assignment.failed", "AssignmentFailed"),
            entry("if.failed", "IfFailed"),
            entry("while.failed", "WhileFailed"),
            entry("call.failed", "CallFailed"),
            entry("call.precondition", "PreconditionInCallFalse"),
            entry("application.precondition", "PreconditionInAppFalse"),
            entry("postcondition.violated", "PostconditionViolated"),
            entry("invariant.not.established", "LoopInvariantNotEstablished"),
            entry("invariant.not.preserved", "LoopInvariantNotPreserved"),
            entry("not.wellformed", "ContractNotWellformed"),
            entry("function.not.wellformed", "FunctionNotWellformed"),
            entry("predicate.not.wellformed", "PredicateNotWellformed"),
            entry("wand.not.wellformed", "MagicWandNotWellformed"),
            entry("fold.failed", "FoldFailed"),
            entry("unfold.failed", "UnfoldFailed"),
            entry("package.failed", "PackageFailed"),
            entry("apply.failed", "ApplyFailed"),
            entry("quasihavoc.failed", "QuasihavocFailed"),
            entry("quasihavocall.failed", "HavocallFailed"));

    private static final Map<String, String> REASONS = Map.ofEntries(
            entry("assertion.false", "AssertionFalse"),
            entry("insufficient.permission", "InsufficientPermission"),
            entry("division.by.zero", "DivisionByZero"),
            entry("negative.permission", "NegativePermission"),
            entry("permission.not.positive", "NonPositivePermission"),
            entry("seq.index.negative", "SeqIndexNegative"),
            entry("seq.index.length", "SeqIndexExceedsLength"),
            entry("map.key.contains", "MapKeyNotContained"),
            entry("wand.not.found", "MagicWandChunkNotFound"),
            entry("qp.not.injective", "QPAssertionNotInjective"),
            entry("quasihavocall.not.injective", "QuasihavocallNotInjective"),
            entry("labelled.state.not.reached", "LabelledStateNotReached"));

    private final Part root;
    private final Names names;
    private final boolean withBranches;

    Errors(Part root, Names names, boolean withBranches) {
        this.root = root;
        this.names = names;
        this.withBranches = withBranches;
    }

    /** An error that Silver has no class for becomes an internal one with the engine's words, so none is ever lost. */
    VerificationError rebuild(Json error, Part member) {
        Part part = root.tagged(error).orElse(member);
        VerificationError rebuilt = faithful(error, part, member).orElseGet(() -> {
            ErrorReason reason = new reasons.InternalReason(part.node, message(error));
            return new errors.Internal(part.node, reason, false);
        });
        rebuilt.failureContexts_$eq(Scala.list(List.of(context(error))));
        rebuilt.scope_$eq(Option.apply((Member) member.node));
        return rebuilt;
    }

    String message(Json diagnostic) {
        return names.restore(diagnostic.get("text").text());
    }

    private Optional<VerificationError> faithful(Json error, Part part, Part member) {
        String[] ids = error.get("id").text().split(":");
        Optional<Part> subject = error.find("reason").flatMap(root::tagged);
        return constructor("errors", ERRORS.get(ids[0])).flatMap(constructor -> {
            Optional<Node> node = offender(part, constructor.getParameterTypes()[0]);
            Optional<ErrorReason> reason = node.flatMap(it -> subject.flatMap(at -> reason(ids[1], at, it)));
            return reason.map(it -> (VerificationError)
                    (constructor.getParameterCount() == 4
                            ? create(constructor, node.get(), member.node, it, false)
                            : create(constructor, node.get(), it, false)));
        });
    }

    /** The class of an error fixes the type of its node: a failed {@code assert} is on the statement, not the formula. */
    private static Optional<Node> offender(Part part, Class<?> type) {
        Optional<Node> assumed = part.enclosing(Assume.class)
                .filter(it -> type == Inhale.class)
                .map(it -> new Inhale(it.exp(), it.pos(), it.info(), it.errT()));
        return assumed.or(() -> part.enclosing(type).map(Node.class::cast));
    }

    private Optional<ErrorReason> reason(String id, Part subject, Node offender) {
        return constructor("reasons", REASONS.get(id)).flatMap(constructor -> {
            boolean isInCallee = subject.outwards().noneMatch(it -> it.node == offender);
            Map<Node, Node> arguments = isInCallee ? arguments(offender) : Map.of();
            return subjects(subject, constructor).map(nodes -> (ErrorReason)
                    create(constructor, nodes.stream().map(it -> substitute(it, arguments)).toArray()));
        });
    }

    /** A reason about an index or a key takes the collection first. */
    private static Optional<List<Node>> subjects(Part subject, Constructor<?> reason) {
        if (reason.getParameterCount() == 2) {
            return Optional.of(subject.parent())
                    .filter(it -> it.kind().matches("SeqIndex|SeqUpdate|MapLookup"))
                    .map(it -> List.of(it.operand(0).node, subject.node));
        }
        return subject.enclosing(reason.getParameterTypes()[0]).map(it -> List.of((Node) it));
    }

    /** What the callee's parameters stand for, if the node is a call. */
    private Map<Node, Node> arguments(Node call) {
        Program program = (Program) root.node;
        if (call instanceof MethodCall) {
            MethodCall it = (MethodCall) call;
            return arguments(program.findMethod(it.methodName()), Scala.toJava(it.args()));
        } else if (call instanceof FuncApp) {
            FuncApp it = (FuncApp) call;
            return arguments(program.findFunction(it.funcname()), Scala.toJava(it.args()));
        }
        return Map.of();
    }

    private static Map<Node, Node> arguments(Callable callee, List<Exp> actuals) {
        List<?> formals = Scala.toJava(callee.formalArgs());
        Map<Node, Node> arguments = new HashMap<>();
        for (int index = 0; index < actuals.size(); index++) {
            arguments.put(((LocalVarDecl) formals.get(index)).localVar(), actuals.get(index));
        }
        return arguments;
    }

    private static Node substitute(Node node, Map<Node, Node> arguments) {
        return arguments.isEmpty() ? node : node.replace(Scala.map(arguments), ClassTag.apply(Node.class));
    }

    /** The branch conditions, innermost first. Silicon's counterexamples are made of its own state, so there is none. */
    private FailureContext context(Json error) {
        List<Exp> conditions = new ArrayList<>();
        for (Json branch : error.find("branches").filter(it -> withBranches).map(Json::items).orElse(List.of())) {
            boolean holds = branch.get("holds").truth();
            root.tagged(branch)
                    .filter(it -> it.node instanceof Exp)
                    .map(it -> (Exp) it.node)
                    .ifPresent(it -> conditions.add(0, holds ? it : negation(it)));
        }
        // Every argument after the first is optional, and their number depends on the version.
        Constructor<?> constructor = SiliconFailureContext.class.getConstructors()[0];
        Object[] arguments = new Object[constructor.getParameterCount()];
        Arrays.fill(arguments, Option.empty());
        arguments[0] = Scala.list(conditions);
        return (FailureContext) create(constructor, arguments);
    }

    private static Exp negation(Exp it) {
        return new Not(it, it.pos(), it.info(), it.errT());
    }

    /** Nothing if the name is null, or if this version of Silver lacks the class. */
    private static Optional<Constructor<?>> constructor(String family, String name) {
        try {
            return name == null
                    ? Optional.empty()
                    : Optional.of(Class.forName("viper.silver.verifier." + family + "$" + name).getConstructors()[0]);
        } catch (ClassNotFoundException absent) {
            return Optional.empty();
        }
    }

    private static Object create(Constructor<?> constructor, Object... arguments) {
        try {
            return constructor.newInstance(arguments);
        } catch (ReflectiveOperationException | IllegalArgumentException cause) {
            throw new GermaniumException("Germanium cannot create a " + constructor.getName() + ".", cause);
        }
    }
}
