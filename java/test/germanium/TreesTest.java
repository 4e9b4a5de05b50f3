package germanium;

import static germanium.Programs.describe;
import static germanium.Programs.parse;
import static germanium.Programs.rewrite;
import static germanium.Programs.summary;
import static germanium.Programs.verify;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;

import java.util.List;
import java.util.Map;
import org.junit.Test;
import viper.silver.ast.Inhale;
import viper.silver.ast.LocalVar;
import viper.silver.ast.LocalVarDecl;
import viper.silver.ast.LocalVarDeclStmt;
import viper.silver.ast.Program;
import viper.silver.verifier.VerificationError;
import viper.silver.verifier.VerificationResult;

/** What Silver's trees mean on the way in, and the errors on the way back. */
public class TreesTest {
    private static final String REFUTE = "--plugin=viper.silver.plugin.standard.refute.RefutePlugin";

    @Test
    public void everyKindOfExpressionKeepsItsMeaning() {
        String[] facts = {
            "7 \\ 2 == 3 && -7 % 2 == 1 && 2 * 3 - 1 + -n == 5 - n && 100000000000000000000 > 0",
            "!(1 < 1) && 1 <= 1 && !(1 > 1) && 1 >= 1 && 1 != 2 && (false || true) && (n > 0 ? n : 1) > 0",
            "1/2 + 1/4 - 1/8 == 5/8 && 2 * p == write && p * p == p / 2 && -p < none && p / p == write",
            "p <= p && p >= p && !(p < p) && !(p > p) && perm(r.f) == p && r != null",
            "|Seq(1, 2) ++ Seq[Int]()| == 2 && Seq(1, 2)[0 := 3][0] == 3 && 2 in [1..3)",
            "Seq(1, 2, 3)[..1] == Seq(1) && Seq(1, 2, 3)[1..] == Seq(2, 3)",
            "(Set(1) union Set(2)) setminus Set(1) == Set(2) && Set(1) subset Set(1, 2)",
            "|Set(1) intersection Set[Int]()| == 0 && (1 in Multiset(1, 1) union Multiset[Int]()) == 2",
            "Map(1 := true)[2 := false][1] && 1 in Map(1 := 2) && |Map[Int, Bool]()| == 0",
            "domain(Map(1 := 2)) == Set(1) && 2 in range(Map(1 := 2))",
            "first(pair(n, r)) == n && plus(bits(1), bits(2)) == bits(3) && (@reveal() hidden()) == 1",
            "(let m == (n + 1) in m > n) && (forall i: Int :: { id(i) } id(i) == i) && old(r.f) == old[start](r.f)",
            "first(pair(n, r)) == 5 ==> (exists i: Int :: { pair(i, r) } first(pair(i, r)) == 5)",
            "(forperm o: Ref [o.f] :: o == r) && [false, true]",
        };
        StringBuilder text = new StringBuilder("field f: Int function id(i: Int): Int { i } "
                + "@opaque() function hidden(): Int { 1 } "
                + "domain Pair[A, B] { function pair(a: A, b: B): Pair[A, B] function first(Pair[A, B]): A "
                + "axiom { forall a: A, b: B :: { pair(a, b) } first(pair(a, b)) == a } } "
                + "domain Byte interpretation (SMTLIB: \"(_ BitVec 8)\") { "
                + "function bits(Int): Byte interpretation \"(_ int2bv 8)\" "
                + "function plus(Byte, Byte): Byte interpretation \"bvadd\" } "
                + "method opaque() { assert hidden() == 1 }");
        for (int index = 0; index < facts.length; index++) {
            text.append("\nmethod m" + index + "(n: Int, r: Ref, p: Perm) requires p == 1/2 && acc(r.f, p) "
                    + "{ label start; assert " + facts[index] + " }");
        }
        assertEquals(List.of("1 assert.failed:assertion.false"), summary(verify(parse(text.toString()))));
    }

    @Test
    public void eachErrorIsSilversOwnAndHasTheArgumentsInItsReason() {
        VerificationResult result = verify(parse(
                "field f: Int predicate P(r: Ref) { acc(r.f) }",
                "method needs(b: Bool) requires b",
                "method calls(c: Bool) { needs(!c) }",
                "method indexes(s: Seq[Int], i: Int) requires i >= 0 { inhale s[i] > 0 }",
                "method looksUp(m: Map[Int, Int]) { if (m[0] > 0) {} }",
                "method folds(r: Ref) { fold P(r) }",
                "method unfolds(r: Ref) { unfold P(r) }",
                "method applies(r: Ref) { apply true --* acc(r.f) }",
                "method packages(r: Ref) { package true --* acc(r.f) }",
                "method loops(n: Int) { var k: Int := 0; while (k < n) invariant k < 1 { k := k + 1 } }",
                "method aliases(s: Seq[Ref]) { inhale forall k: Int :: 0 <= k && k < |s| ==> acc(s[k].f) }",
                "method havocs(r: Ref, n: Int) { quasihavoc 1 \\ n > 0 ==> r.f }",
                "function o(n: Int): Int { 1 % n }"));
        List<String> expected = List.of(
                "ApplyFailed MagicWandChunkNotFound true --* acc(r.f, write)",
                "FoldFailed InsufficientPermission r.f",
                "FunctionNotWellformed DivisionByZero n",
                "IfFailed MapKeyNotContained 0",
                "InhaleFailed QPAssertionNotInjective s[k].f",
                "InhaleFailed SeqIndexExceedsLength i",
                "LoopInvariantNotPreserved AssertionFalse k < 1",
                "PackageFailed InsufficientPermission r.f",
                "PreconditionInCallFalse AssertionFalse !c",
                "QuasihavocFailed DivisionByZero n",
                "UnfoldFailed InsufficientPermission P(r)");
        assertEquals(expected, describe(result, it -> {
            VerificationError error = (VerificationError) it;
            assertTrue(error.scope().isDefined());
            Object subject = error.reason().offendingNode();
            return error.getClass().getSimpleName() + " " + error.reason().getClass().getSimpleName() + " " + subject;
        }));
    }

    @Test
    public void branchConditionsAreGivenInnermostFirst() {
        Program program = parse("method m(a: Bool, b: Bool) { if (a) { if (b) {} else { assert false } } }");
        List<String> contexts = describe(
                verify(program, "--enableBranchconditionReporting"),
                it -> ((scala.Product) ((VerificationError) it).failureContexts().head()).productElement(0) + "");
        assertEquals(List.of("List(!b, a)"), contexts);
    }

    @Test
    public void aRefutationHidesNoLaterError() {
        Program program = parse(
                "method right(n: Int) { refute n > 0; refute n < 0 }",
                "method later(n: Int) { refute n > 0; assert n == 5 }",
                "method inLoop(n: Int) { while (n > 0) { refute false } assert false }",
                "method inScript() { package true --* true { refute false } assert false }",
                "method holds() { refute true }");
        List<String> expected = List.of(
                "2 assert.failed:assertion.false",
                "3 assert.failed:assertion.false",
                "4 assert.failed:assertion.false",
                "5 refute.failed:refutation.true");
        assertEquals(expected, summary(verify(program, "--disableDefaultPlugins", REFUTE)));
    }

    @Test
    public void namesThatOnlyATreeCanHaveWork() {
        Program program = parse(
                "field f: Int domain D[T] { function id(t: T): T } function g(): Int { 1 }",
                "method m(a: Int, b: Int, c: Ref, d: D[Int]) requires acc(c.f) { label l; goto e; label e",
                "  assert let x == (1) in (let y == (x + 1) in y == 2) && x == g()",
                "  assert a == b }");
        Map<String, String> odd = Map.of(
                "f", "forall", "D", "T", "g", "g\u00e9'", "m", "1 m@", "a", "\u00e4", "b", "$e4_", "c", "T", "l", "T", "y", "x");
        Program renamed = (Program) rewrite(program, it -> it instanceof String ? odd.getOrDefault(it, (String) it) : it);
        List<String> messages = describe(verify(renamed, "--includeMethods", "1 m?"), it -> it.readableMessage());
        assertEquals(1, messages.size());
        assertTrue(messages.get(0), messages.get(0).startsWith("Assert might fail. Assertion \u00e4 == $e4_ might not"));
    }

    @Test
    public void aDeclarationAsAStatementForgetsTheValue() {
        Program program = parse("method m() { var b: Bool := true; assert b", "inhale b", "assert b }");
        Program declaring = (Program) rewrite(program, it -> {
            if (!(it instanceof Inhale)) {
                return it;
            }
            LocalVar b = (LocalVar) ((Inhale) it).exp();
            LocalVarDecl declaration = new LocalVarDecl(b.name(), b.typ(), b.pos(), b.info(), b.errT());
            return new LocalVarDeclStmt(declaration, b.pos(), b.info(), b.errT());
        });
        assertEquals(List.of("3 assert.failed:assertion.false"), summary(verify(declaring)));
    }

    @Test
    public void thePatternsChooseTheMethods() {
        Program program = parse("method test12() { assert false }", "method test1() { assert false }");
        assertEquals(List.of("2 assert.failed:assertion.false"), summary(verify(program, "--includeMethods", "test?")));
        assertEquals(List.of("1 assert.failed:assertion.false"), summary(verify(program, "--excludeMethods", "test.")));
    }

    @Test
    public void whatCannotBeVerifiedIsNamed() {
        Program refuting = parse("method m() { refute false }");
        assertRefused("the node viper.silver.plugin.standard.refute.Refute (", refuting, "--disableDefaultPlugins");
        assertRefused("cannot honour --disableSubsumption", parse("method m() {}"), "--disableSubsumption");
        Program twins = (Program) rewrite(parse("method m() {} method n() {}"), it -> it.equals("n") ? "m" : it);
        assertRefused("duplicate identifier `m` (", twins);

        Program wand = parse("field f: Int method m(r: Ref) { package true --* perm(r.f) == none }");
        String message = Programs.errors(verify(wand)).get(0).readableMessage();
        assertTrue(message, message.contains("Packaging a wand that has perm or forperm is not supported."));
    }

    private static void assertRefused(String words, Program program, String... flags) {
        String message = Programs.exception(verify(program, flags));
        assertTrue(message, message.contains(words));
    }
}
