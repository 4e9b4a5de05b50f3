package viper.silicon.verifier;

import germanium.GermaniumException;
import germanium.Verification;
import scala.Option;
import scala.collection.immutable.List;
import scala.collection.immutable.Seq;
import viper.silicon.Config;
import viper.silicon.interfaces.Failure;
import viper.silicon.logger.SymbExLogger;
import viper.silver.ast.Program;
import viper.silver.cfg.silver.SilverCfg;
import viper.silver.reporter.Reporter;

/**
 * The class that {@code viper.silicon.Silicon} hands each program to. It replaces Silicon's own of this name, and has the
 * signatures that Silicon links against.
 */
public final class DefaultMainVerifier {
    private final Config config;
    private final Reporter reporter;
    private volatile Verification running;

    public DefaultMainVerifier(Config config, Reporter reporter, SymbExLogger<?> unused) {
        this.config = config;
        this.reporter = reporter;
    }

    /** Nothing to do: the engine starts with the first verification. */
    public void start() {}

    /** Nothing to do: no state outlives a verification. */
    public void reset() {}

    /** Ends the verification that another thread is waiting for. The engine stays, for the next one. */
    public void stop() {
        Verification verification = running;
        if (verification != null) {
            verification.stop();
        }
    }

    public List<Failure> verify(Program program, Seq<SilverCfg> graphs, Option<String> file)
            throws InterruptedException {
        if (graphs.nonEmpty()) {
            throw new GermaniumException("Germanium does not support control-flow graphs in place of methods.");
        }
        Verification verification = new Verification(config, reporter);
        running = verification;
        try {
            return verification.run(program);
        } finally {
            running = null;
        }
    }
}
