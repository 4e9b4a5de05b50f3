package germanium;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import scala.Option;
import scala.collection.Seq;
import scala.jdk.javaapi.OptionConverters;
import viper.silver.ast.ConsInfo;
import viper.silver.ast.Info;
import viper.silver.ast.Infoed;
import viper.silver.ast.Node;
import viper.silver.ast.Position;
import viper.silver.ast.Program;

/**
 * One occurrence of a node in a program. Its number is its tag in the JSON IR, by which an error finds it again.
 *
 * <p>Silver's nodes cannot serve for that: they may be shared, do not know their parents, and are equal if they read
 * the same.
 */
final class Part {
    final Node node;
    private final Part parent;
    /** The parts of the whole program, by number. */
    private final List<Part> all;

    private final int number;

    private Part(Node node, Part parent, List<Part> all) {
        this.node = node;
        this.parent = parent;
        this.all = all;
        number = all.size();
        all.add(this);
    }

    static Part root(Program program) {
        return new Part(program, null, new ArrayList<>());
    }

    Part child(Node child) {
        return new Part(child, this, all);
    }

    List<Part> children(Seq<?> nodes) {
        List<Part> parts = new ArrayList<>();
        Scala.toJava(nodes).forEach(it -> parts.add(child((Node) it)));
        return parts;
    }

    Optional<Part> optionalChild(Option<?> child) {
        return OptionConverters.toJava(child).map(it -> child((Node) it));
    }

    /** The name of the node's class: in full for an extension, which must not pass for its namesake in Silver. */
    String kind() {
        Class<?> type = node.getClass();
        return type.getPackageName().equals(Node.class.getPackageName()) ? node.productPrefix() : type.getName();
    }

    /** The node's argument at this index, which is a node. The next four are for the other kinds of argument. */
    Part operand(int index) {
        return child((Node) node.productElement(index));
    }

    List<Part> operands(int index) {
        return children((Seq<?>) node.productElement(index));
    }

    Optional<Part> optionalOperand(int index) {
        return optionalChild((Option<?>) node.productElement(index));
    }

    List<Part> everyOperand() {
        return children(node.productIterator().toList());
    }

    String text(int index) {
        return (String) node.productElement(index);
    }

    /** Adds this part's tag to the JSON that stands for it. */
    Json tag(Json object) {
        return object.with("at", Json.object("tag", Json.of(Integer.toString(number))));
    }

    /** The part of this program that something in the engine's answer is about. */
    Optional<Part> tagged(Json answer) {
        return answer.find("tag").map(it -> all.get(Integer.parseInt(it.text())));
    }

    /** This part, then those around it, from the inside out. */
    Stream<Part> outwards() {
        return Stream.iterate(this, it -> it != null, it -> it.parent);
    }

    Part parent() {
        return parent;
    }

    <T> Optional<T> enclosing(Class<T> type) {
        return outwards().map(it -> it.node).filter(type::isInstance).map(type::cast).findFirst();
    }

    Position position() {
        return node.getPrettyMetadata()._1();
    }

    Stream<Info> infos() {
        return node instanceof Infoed ? flatten(((Infoed) node).info()) : Stream.empty();
    }

    private static Stream<Info> flatten(Info info) {
        if (info instanceof ConsInfo) {
            return Stream.concat(flatten(((ConsInfo) info).head()), flatten(((ConsInfo) info).tail()));
        }
        return Stream.ofNullable(info);
    }

    /** The argument of each info whose class has this name. */
    Stream<Object> infoArguments(String name) {
        return infos().filter(it -> it.getClass().getName().equals("viper.silver.ast." + name))
                .map(it -> ((scala.Product) it).productElement(0));
    }

    GermaniumException unsupported() {
        return unsupported("the node " + kind());
    }

    GermaniumException unsupported(String what) {
        return new GermaniumException("Germanium does not support " + what + " (" + position() + ").");
    }
}
