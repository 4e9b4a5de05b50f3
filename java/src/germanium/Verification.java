package germanium;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import viper.silicon.Config;
import viper.silicon.interfaces.Failure;
import viper.silver.ast.Member;
import viper.silver.ast.Method;
import viper.silver.ast.Program;
import viper.silver.reporter.Reporter;
import viper.silver.reporter.VerificationResultMessage;
import viper.silver.reporter.WarningsDuringVerification;
import viper.silver.verifier.AbstractError;
import viper.silver.verifier.AbstractVerificationError;
import viper.silver.verifier.Success$;
import viper.silver.verifier.VerificationError;
import viper.silver.verifier.VerificationResult;
import viper.silver.verifier.VerifierWarning;

/** The verification of one program. It returns only once every selected member has its answer; otherwise it throws. */
public final class Verification {
    private final Config config;
    private final Reporter reporter;
    private final Names names = new Names();
    private final Job job = new Job();
    private final List<Failure> failures = new ArrayList<>();
    private Part root;
    private Errors errors;
    /** The members that still lack an answer, by their identifiers. */
    private Map<String, Part> pending;

    public Verification(Config config, Reporter reporter) {
        this.config = config;
        this.reporter = reporter;
    }

    public scala.collection.immutable.List<Failure> run(Program program) throws InterruptedException {
        if (isSet(config.printTranslatedProgram())) {
            System.out.println(program);
        }
        root = Part.root(program);
        errors = new Errors(root, names, isSet(config.enableBranchconditionReporting()));
        ProgramWriter writer = new ProgramWriter(program, names);
        Json written = writer.write(root);
        pending = new HashMap<>(writer.members());
        Json request = Json.object("flags", Json.array(Scala.toJava(config.args()), Json::of))
                .with("skip", Json.array(dropExcludedMethods(), Json::of));
        try (job) {
            job.start(request, written);
            conclude(job.await(this::hear));
        }
        return Scala.list(failures);
    }

    /** Makes {@link #run} throw. Any thread may call it. */
    public void stop() {
        job.fail(new GermaniumException("The verification was stopped."));
    }

    /** The patterns are about the program's own names, which the engine does not see. */
    private List<String> dropExcludedMethods() {
        String included = config.includeMethods().apply();
        String excluded = config.excludeMethods().apply();
        List<String> methods = pending.keySet().stream()
                .filter(it -> pending.get(it).node instanceof Method)
                .collect(Collectors.toList());
        List<String> dropped = new ArrayList<>(methods);
        dropped.removeIf(it -> pending.get(it).text(0).matches(included) && !pending.get(it).text(0).matches(excluded));
        if (!methods.isEmpty() && dropped.size() == methods.size()) {
            System.err.println("Germanium: --includeMethods and --excludeMethods leave no method to verify.");
        }
        dropped.forEach(pending::remove);
        return dropped;
    }

    private void hear(Json report) {
        String verdict = report.get("verdict").text();
        Part member = pending.remove(report.get("name").text());
        List<AbstractError> found = new ArrayList<>();
        for (Json error : report.get("errors").items()) {
            VerificationError rebuilt = errors.rebuild(error, member);
            found.add(rebuilt);
            failures.add(new Failure(rebuilt, true));
            error.find("given_up").ifPresent(it -> noteGivenUp(rebuilt, it.get("limit").text()));
        }
        if (member == null || found.isEmpty() && !verdict.equals("verified")) {
            throw new GermaniumException("Germanium's answer makes no sense: " + report);
        }
        VerificationResult result = found.isEmpty() ? Success$.MODULE$ : new viper.silver.verifier.Failure(Scala.list(found));
        reporter.report(
                VerificationResultMessage.apply("silicon", (Member) member.node, report.get("ms").number(), result));
    }

    /** Silver's errors have no place for this. Silicon would refuse {@code --budget}, so its own flag is named. */
    private static void noteGivenUp(VerificationError error, String limit) {
        if (!((AbstractVerificationError) error).isExpected()) {
            System.err.println("Germanium: the proof at " + error.pos() + " was given up, as Z3 ran out of " + limit
                    + ". Silicon's --assertTimeout raises the limit.");
        }
    }

    private void conclude(Json end) {
        List<VerifierWarning> warnings = new ArrayList<>();
        for (Json warning : end.get("warnings").items()) {
            warnings.add(new VerifierWarning(errors.message(warning), root.tagged(warning).orElse(root).position()));
        }
        if (!warnings.isEmpty()) {
            reporter.report(new WarningsDuringVerification(Scala.list(warnings)));
        }
        List<String> refusals = new ArrayList<>();
        for (Json it : end.get("refusals").items()) {
            refusals.add(errors.message(it) + root.tagged(it).map(at -> " (" + at.position() + ")").orElse(""));
        }
        if (!refusals.isEmpty() || !pending.isEmpty()) {
            throw new GermaniumException("Germanium has no answer for this program.\n" + String.join("\n", refusals));
        }
    }

    private static boolean isSet(org.rogach.scallop.ScallopOption<Object> flag) {
        return (Boolean) flag.apply();
    }
}
