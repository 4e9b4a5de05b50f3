package germanium;

import static germanium.Programs.parse;
import static germanium.Programs.summary;
import static germanium.Programs.verify;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotEquals;
import static org.junit.Assert.assertTrue;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.Timeout;
import viper.silicon.MinimalSiliconFrontendAPI;
import viper.silver.ast.Program;
import viper.silver.verifier.VerificationResult;

/** The life of the engine's process: however a verification ends early, nothing runs on and nothing counts as verified. */
public class ProcessTest {
    private static final Program RIGHT = parse("method m(n: Int) { assert n < n + 1 }");
    private static final Program SLOW = parse(Programs.slow());
    /** With this, the slow methods outlast the patience of a test. */
    private static final String UNBOUNDED = "--assertTimeout=400000";

    @Rule
    public final Timeout patience = Timeout.seconds(180);

    @Test
    public void oneProcessServesEveryVerification() throws Exception {
        assertEquals(engine(), engine());
    }

    @Test
    public void aTimeoutStopsTheWork() throws Exception {
        ProcessHandle engine = engine();
        assertEquals(List.of("timeout.error"), summary(verify(SLOW, UNBOUNDED, "--timeout", "2")));
        awaitRest(engine);
    }

    @Test
    public void anInterruptStopsTheWorkAndSparesOtherVerifications() throws Exception {
        ProcessHandle engine = engine();
        FutureTask<VerificationResult> task = new FutureTask<>(() -> verify(SLOW, UNBOUNDED));
        Thread thread = startBusy(engine, task);
        assertEquals(List.of(), summary(verify(RIGHT)));
        thread.interrupt();
        assertTrue(Programs.exception(task.get()).contains("InterruptedException"));
        awaitRest(engine);
    }

    @Test
    public void stoppingTheVerifierStopsTheWork() throws Exception {
        ProcessHandle engine = engine();
        MinimalSiliconFrontendAPI silicon = new MinimalSiliconFrontendAPI(Programs.SILENT);
        silicon.initialize(Programs.words(UNBOUNDED));
        FutureTask<VerificationResult> task = new FutureTask<>(() -> silicon.verify(SLOW));
        startBusy(engine, task);
        silicon.stop();
        assertTrue(Programs.exception(task.get()).contains("was stopped"));
        awaitRest(engine);
    }

    @Test
    public void theDeathOfTheEngineIsAnErrorAndTheNextVerificationGetsANewOne() throws Exception {
        ProcessHandle engine = engine();
        FutureTask<VerificationResult> task = new FutureTask<>(() -> verify(SLOW, UNBOUNDED));
        startBusy(engine, task);
        engine.destroyForcibly();
        assertTrue(Programs.exception(task.get()).contains("ended without an answer"));
        assertNotEquals(engine, engine());
    }

    @Test
    public void anEngineThatDoesNotReactIsKilled() throws Exception {
        ProcessHandle engine = engine();
        assertEquals(0, new ProcessBuilder("sh", "-c", "kill -STOP " + engine.pid()).start().waitFor());
        assertEquals(List.of("timeout.error"), summary(verify(SLOW, "--timeout", "1")));
        engine.onExit().get();
        assertNotEquals(engine, engine());
    }

    @Test
    public void theEngineDoesNotOutliveAKilledJvm() throws Exception {
        Process jvm = silicon(Programs.slow()).start();
        try {
            await(() -> !jvm.isAlive() || jvm.children().anyMatch(it -> cpu(it).toMillis() > 500));
            ProcessHandle engine = jvm.children().findFirst().orElseThrow();
            jvm.destroyForcibly();
            // An orphan that nobody reaps still counts as alive, but no longer has a command.
            await(() -> engine.info().command().isEmpty());
        } finally {
            jvm.destroyForcibly();
        }
    }

    @Test
    public void theEnvironmentOverridesTheBinary() throws Exception {
        for (List<String> pair : List.of(List.of("/absent", "Cannot start /absent"), List.of("true", "without an answer"))) {
            ProcessBuilder command = silicon("method m() {}");
            command.environment().put("GERMANIUM", pair.get(0));
            Process jvm = command.start();
            String output = new String(jvm.getInputStream().readAllBytes(), UTF_8);
            assertTrue(output, jvm.waitFor() != 0 && output.contains(pair.get(1)));
        }
    }

    /** The process that has just verified a program. */
    private static ProcessHandle engine() throws Exception {
        assertEquals(List.of(), summary(verify(RIGHT)));
        await(() -> ProcessHandle.current().children().count() == 1);
        return ProcessHandle.current().children().findFirst().orElseThrow();
    }

    private static ProcessBuilder silicon(String program) {
        String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
        String classPath = System.getProperty("java.class.path");
        String file = Programs.file(program).toString();
        return new ProcessBuilder(java, "-Xss64m", "-cp", classPath, "viper.silicon.SiliconRunner", UNBOUNDED, "--logLevel=ERROR", file)
                .redirectErrorStream(true);
    }

    /** Returns once the engine is at work on the task. */
    private static Thread startBusy(ProcessHandle engine, Runnable task) throws Exception {
        Duration before = cpu(engine);
        Thread thread = new Thread(task);
        thread.start();
        await(() -> cpu(engine).minus(before).toMillis() > 500);
        return thread;
    }

    /** Returns once the engine has ended or uses no more time. */
    private static void awaitRest(ProcessHandle engine) throws Exception {
        await(() -> {
            Duration before = cpu(engine);
            Thread.sleep(1000);
            return cpu(engine).equals(before);
        });
    }

    private static Duration cpu(ProcessHandle process) {
        return process.info().totalCpuDuration().orElse(Duration.ZERO);
    }

    private static void await(Callable<Boolean> condition) throws Exception {
        while (!condition.call()) {
            Thread.sleep(50);
        }
    }
}
