package germanium;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.slf4j.LoggerFactory;
import scala.Option;
import scala.Tuple3;
import scala.collection.immutable.Seq;
import viper.silicon.MinimalSiliconFrontendAPI;
import viper.silver.ast.Exp;
import viper.silver.ast.HasLineColumn;
import viper.silver.ast.Info;
import viper.silver.ast.Member;
import viper.silver.ast.Node;
import viper.silver.ast.Position;
import viper.silver.ast.Program;
import viper.silver.ast.Stmt;
import viper.silver.frontend.ViperAstProvider;
import viper.silver.reporter.NoopReporter$;
import viper.silver.reporter.Reporter;
import viper.silver.verifier.AbortedExceptionally;
import viper.silver.verifier.AbstractError;
import viper.silver.verifier.Failure;
import viper.silver.verifier.VerificationResult;

/** Makes the trees that front ends would, from Viper text, and verifies them. */
final class Programs {
    static final Reporter SILENT = NoopReporter$.MODULE$;
    static final Logger LOG = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);

    static {
        LOG.setLevel(Level.OFF);
    }

    private Programs() {}

    static Program parse(String... lines) {
        ViperAstProvider parser = new ViperAstProvider(SILENT, LOG, false);
        parser.execute(words(file(lines).toString()), Option.empty());
        if (parser.errors().nonEmpty()) {
            throw new AssertionError(parser.errors());
        }
        return parser.translationResult();
    }

    static Path file(String... lines) {
        try {
            Path file = Files.write(Files.createTempFile("germanium", ".vpr"), List.of(lines));
            file.toFile().deleteOnExit();
            return file;
        } catch (IOException cause) {
            throw new UncheckedIOException(cause);
        }
    }

    /** Methods that keep Z3 busy for far longer than a test waits: pigeons into too few holes. */
    static String slow() {
        List<String> parameters = new ArrayList<>();
        List<String> facts = new ArrayList<>();
        for (int pigeon = 0; pigeon < 14; pigeon++) {
            parameters.add("p" + pigeon + ": Int");
            facts.add("0 <= p" + pigeon + " && p" + pigeon + " < 13");
            for (int other = 0; other < pigeon; other++) {
                facts.add("p" + pigeon + " != p" + other);
            }
        }
        String rest = "(" + String.join(", ", parameters) + ") { assert !(" + String.join(" && ", facts) + ") }\n";
        return IntStream.range(0, 8).mapToObj(it -> "method slow" + it + rest).collect(Collectors.joining());
    }

    /** As Nagini does it: without Silver's consistency check. */
    static VerificationResult verify(Program program, String... flags) {
        MinimalSiliconFrontendAPI silicon = new MinimalSiliconFrontendAPI(SILENT);
        silicon.initialize(words(flags));
        try {
            return silicon.verify(program);
        } finally {
            silicon.stop();
        }
    }

    static Seq<String> words(String... words) {
        return Scala.list(List.of(words));
    }

    static List<AbstractError> errors(VerificationResult result) {
        return result instanceof Failure ? Scala.toJava(((Failure) result).errors()) : List.of();
    }

    static List<String> describe(VerificationResult result, Function<AbstractError, String> describe) {
        return errors(result).stream().map(describe).sorted().collect(Collectors.toList());
    }

    /** Each error as `LINE ID`. */
    static List<String> summary(VerificationResult result) {
        return describe(result, it -> (it.pos() instanceof HasLineColumn ? line(it.pos()) + " " : "") + it.fullId());
    }

    /** What was thrown in place of an answer. */
    static String exception(VerificationResult result) {
        return ((AbortedExceptionally) errors(result).get(0)).cause().toString();
    }

    static int line(Position position) {
        return ((HasLineColumn) position).line();
    }

    /** Gives each member, statement and expression a position and an info of the front end's own. */
    static Program label(Program program, Function<Node, Position> position, Function<Node, Info> info) {
        return (Program) rewrite(program, it -> {
            if (!(it instanceof Member || it instanceof Stmt || it instanceof Exp)) {
                return it;
            }
            Node node = (Node) it;
            return node.withMeta(new Tuple3<>(position.apply(node), info.apply(node), node.meta()._3()));
        });
    }

    /** Applies the change to every node and every name in the tree, from the leaves up. */
    static Object rewrite(Object tree, UnaryOperator<Object> change) {
        if (tree instanceof Node && ((Node) tree).productArity() > 0) {
            Node node = (Node) tree;
            return change.apply(node.withChildren(rewriteAll(node.children(), change), Option.empty(), true));
        } else if (tree instanceof Seq) {
            return rewriteAll((Seq<?>) tree, change);
        } else if (tree instanceof Option) {
            return ((Option<?>) tree).map(it -> rewrite(it, change));
        }
        return change.apply(tree);
    }

    private static Seq<Object> rewriteAll(Seq<?> trees, UnaryOperator<Object> change) {
        return Scala.list(Scala.toJava(trees).stream().map(it -> rewrite(it, change)).collect(Collectors.toList()));
    }
}
