package germanium;

import static germanium.Programs.SILENT;
import static germanium.Programs.describe;
import static germanium.Programs.label;
import static germanium.Programs.line;
import static germanium.Programs.parse;
import static germanium.Programs.words;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertSame;
import static org.junit.Assert.assertTrue;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.junit.Test;
import scala.Option;
import viper.silicon.Silicon;
import viper.silicon.SiliconFrontendAPI;
import viper.silicon.logger.NoopSymbExLog$;
import viper.silver.ast.HasIdentifier;
import viper.silver.ast.IdentifierPosition;
import viper.silver.ast.LineColumnPosition;
import viper.silver.ast.Method;
import viper.silver.ast.NoInfo$;
import viper.silver.ast.Node;
import viper.silver.ast.Position;
import viper.silver.ast.Program;
import viper.silver.ast.SimpleInfo;
import viper.silver.ast.VirtualPosition;
import viper.silver.plugin.SilverPluginManager;
import viper.silver.reporter.EntityFailureMessage;
import viper.silver.reporter.EntitySuccessMessage;
import viper.silver.reporter.Message;
import viper.silver.reporter.Reporter;
import viper.silver.verifier.AbstractError;
import viper.silver.verifier.VerificationError;
import viper.silver.verifier.VerificationResult;
import viper.silver.verifier.errors;

/** Imitates how each front end calls Silicon, with its default flags, and what it reads of the errors. */
public class FrontEndsTest {
    private static final String[] PROGRAM = {
        "field f: Int",
        "function half(n: Int): Int requires n % 2 == 0 { n \\ 2 }",
        "method set(r: Ref, n: Int) requires acc(r.f) && n > 0 ensures acc(r.f) { r.f := n }",
        "method calls(r: Ref) requires acc(r.f) { set(r, 0) }",
        "method applies(m: Int) returns (n: Int) { n := half(m) }",
        "method promises() returns (n: Int) ensures n == 1 { n := 2 }",
        "method reads(r: Ref) { assert true && r.f == 0 }",
    };

    /** Each error of the program: its id, the label of its node, and that of its reason's node. */
    private static final List<String> ERRORS = List.of(
            "application.precondition:assertion.false FuncApp@5 EqCmp@2",
            "assert.failed:insufficient.permission Assert@7 FieldAccess@7",
            "call.precondition:assertion.false MethodCall@4 GtCmp@3",
            "postcondition.violated:assertion.false EqCmp@6 EqCmp@6");

    @Test
    public void gobraVerifiesInParallelAndPrintsTheMessagesAboutMembers() {
        Program program = label(parse(PROGRAM), it -> it.meta()._1(), FrontEndsTest::info);
        List<CompletableFuture<List<String>>> chops = new ArrayList<>();
        for (int chop = 0; chop < 3; chop++) {
            chops.add(CompletableFuture.supplyAsync(() -> gobra(program), work -> new Thread(work).start()));
        }
        List<String> expected = new ArrayList<>(ERRORS);
        expected.addAll(List.of("verified half", "verified set"));
        chops.forEach(it -> assertEquals(expected, it.join()));
    }

    private static List<String> gobra(Program program) {
        List<String> printed = new CopyOnWriteArrayList<>();
        SiliconFrontendAPI silicon = new SiliconFrontendAPI(new Reporter() {
            @Override
            public String name() {
                return "gobra";
            }

            @Override
            public void report(Message message) {
                if (message instanceof EntitySuccessMessage) {
                    printed.add("verified " + ((EntitySuccessMessage) message).concerning().name());
                } else if (message instanceof EntityFailureMessage) {
                    printed.addAll(describe(((EntityFailureMessage) message).result(), FrontEndsTest::byInfo));
                }
            }
        });
        silicon.initialize(words(("--assumeInjectivityOnInhale --logLevel ERROR --disableCatchingExceptions "
                        + "--moreJoins=0 --exhaleMode=1 --useOldAxiomatization")
                .split(" ")));
        VerificationResult result = silicon.verify(program);
        silicon.stop();
        assertEquals(ERRORS, describe(result, FrontEndsTest::byInfo));
        return printed.stream().sorted().collect(Collectors.toList());
    }

    @Test
    public void prustiReusesOneVerifierAndReadsTheIdentifiersOfPositions() {
        Program program = label(parse(PROGRAM), FrontEndsTest::identifier, it -> NoInfo$.MODULE$);
        Silicon silicon = new Silicon(SILENT, Scala.list(List.of()));
        silicon.parseCommandLine(words(
                "--enableMoreCompleteExhale",
                "--assertTimeout=10000",
                "--proverConfigArgs",
                "smt.qi.eager_threshold=1000 model.partial=false",
                "--counterexample=mapped",
                "--logLevel=ERROR",
                "--ignoreFile",
                "dummy.vpr"));
        silicon.start();
        for (int round = 0; round < 2; round++) {
            assertTrue(program.checkTransitively().isEmpty());
            VerificationResult result = silicon.verify(program);
            assertEquals(ERRORS, describe(result, it -> {
                VerificationError error = (VerificationError) it;
                assertTrue(error.pos() instanceof HasIdentifier);
                return error.fullId() + " " + id(error.offendingNode()) + " " + id(error.reason().offendingNode());
            }));
            String message = Programs.errors(result).get(0).readableMessage();
            assertTrue(message, message.startsWith("The precondition of method set might not hold. Assertion 0 > 0 "));
        }
        silicon.stop();
    }

    @Test
    public void verCorsRunsTheTerminationPluginItselfAndHasNoLines() {
        Program program = label(parse(PROGRAM), it -> new VirtualPosition(name(it)), FrontEndsTest::info);
        VerificationResult result = verCors(program);
        assertEquals(ERRORS, describe(result, FrontEndsTest::byInfo));
        Method promises = Programs.errors(result).stream()
                .filter(errors.PostconditionViolated.class::isInstance)
                .map(it -> (Method) ((errors.PostconditionViolated) it).member())
                .findFirst()
                .orElseThrow();
        assertSame(program.findMethod("promises").info(), promises.info());

        Program endless = parse(
                "import <decreases/int.vpr>",
                "function down(n: Int): Int requires n >= 0 ensures n > 0 ==> result == down(n - 1) decreases n",
                "  { n > 0 ? down(n - 1) : 0 }",
                "function up(n: Int): Int requires n >= 0 decreases n { up(n + 1) }");
        assertEquals(List.of("4 termination.failed:tuple.false"), Programs.summary(verCors(endless)));
    }

    private static VerificationResult verCors(Program program) {
        Silicon silicon = new Silicon(SILENT, Scala.list(List.of()));
        // VerCors also gives --z3ConfigArgs, which today's Silicon refuses itself.
        silicon.parseCommandLine(words("--assertTimeout", "30000", "--timeout", "0", "--ideModeAdvanced", "-"));
        silicon.symbExLog_$eq(NoopSymbExLog$.MODULE$);
        silicon.start();
        Option<String> termination = Option.apply("viper.silver.plugin.standard.termination.TerminationPlugin");
        SilverPluginManager plugins = SilverPluginManager.apply(termination, SILENT, Programs.LOG, silicon.config(), null);
        Program encoded = plugins.beforeVerify(program).get();
        VerificationResult result = plugins.mapVerificationResult(encoded, silicon.verify(encoded));
        silicon.stop();
        return result;
    }

    private static String name(Node node) {
        Position position = node.meta()._1();
        return node.productPrefix() + "@" + (position instanceof viper.silver.ast.HasLineColumn ? line(position) : 0);
    }

    private static SimpleInfo info(Node node) {
        return new SimpleInfo(words(name(node)));
    }

    private static Position identifier(Node node) {
        int line = Integer.parseInt(name(node).split("@")[1]);
        return new IdentifierPosition(Path.of("main.rs"), new LineColumnPosition(line, 1), Option.empty(), name(node));
    }

    private static String id(Node node) {
        return ((HasIdentifier) node.meta()._1()).id();
    }

    private static String byInfo(AbstractError reported) {
        VerificationError error = (VerificationError) reported;
        return error.fullId() + " " + error.offendingNode().meta()._2().comment().head() + " "
                + error.reason().offendingNode().meta()._2().comment().head();
    }
}
