/* Gazebo's server, stepped on request, with its sensors' topics forwarded to a socket. */
#include <algorithm>
#include <array>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include <sys/socket.h>
#include <unistd.h>

#include <gz/common/Console.hh>
#include <gz/msgs/image.pb.h>
#include <gz/msgs/imu.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/sim/Server.hh>
#include <gz/sim/System.hh>
#include <gz/sim/components/LinearVelocity.hh>
#include <gz/sim/components/Wind.hh>
#include <gz/transport/Node.hh>

#include "sim/gazebo/gazebo_wire.h"

namespace {

namespace msgs = gz::msgs;
namespace sim = gz::sim;

/* Gazebo's threads are still running, so destructors must not. */
[[noreturn]] void quit(const std::string &error) {
    std::fprintf(stderr, "tango-gazebo: %s\n", error.c_str());
    _exit(1);
}

void send_all(const void *bytes, size_t size) {
    for (const char *next = static_cast<const char *>(bytes); size > 0;) {
        const ssize_t sent = send(GAZEBO_WIRE_FD, next, size, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR) {
            quit("tango has gone");
        }
        next += std::max<ssize_t>(sent, 0);
        size -= static_cast<size_t>(std::max<ssize_t>(sent, 0));
    }
}

void report(const gazebo_report &head, const std::vector<uint8_t> &body = {}) {
    static std::mutex sending;
    const std::lock_guard<std::mutex> lock(sending);
    send_all(&head, sizeof head);
    send_all(body.data(), body.size());
}

int64_t stamp_ns(const msgs::Header &header) {
    return header.stamp().sec() * 1000000000 + header.stamp().nsec();
}

void on_odometry(const msgs::Odometry &m) {
    const msgs::Vector3d &p = m.pose().position();
    const msgs::Quaternion &q = m.pose().orientation();
    report({GAZEBO_POSE, stamp_ns(m.header()), {p.x(), p.y(), p.z(), q.x(), q.y(), q.z(), q.w()}});
}

void on_imu(const msgs::IMU &m) {
    const msgs::Vector3d &w = m.angular_velocity();
    const msgs::Vector3d &a = m.linear_acceleration();
    report({GAZEBO_IMU, stamp_ns(m.header()), {w.x(), w.y(), w.z(), a.x(), a.y(), a.z()}});
}

void on_image(const msgs::Image &m) {
    const bool colour = m.pixel_format_type() == msgs::RGB_INT8;
    const size_t count = size_t{m.width()} * m.height();
    if ((!colour && m.pixel_format_type() != msgs::L_INT8) ||
        m.data().size() != count * (colour ? 3 : 1)) {
        quit("the camera's <format> must be R8G8B8 or L8");
    }
    const auto *in = reinterpret_cast<const uint8_t *>(m.data().data());
    std::vector<uint8_t> grey(in, in + count);
    for (size_t i = 0; colour && i < count; i++) { /* the luma of ITU-R BT.601 */
        grey[i] = static_cast<uint8_t>(
            (77 * in[3 * i] + 150 * in[3 * i + 1] + 29 * in[3 * i + 2] + 128) >> 8);
    }
    report({GAZEBO_IMAGE, stamp_ns(m.header()), {1.0 * m.width(), 1.0 * m.height()}}, grey);
}

/* Runs inside each step, on the thread that asked for it. */
struct clock_and_wind : sim::System, sim::ISystemPreUpdate {
    int64_t t_ns = 0, step_ns = 0;
    std::optional<gz::math::Vector3d> wind_mps;

    void PreUpdate(const sim::UpdateInfo &info, sim::EntityComponentManager &world) override {
        t_ns = std::chrono::nanoseconds(info.simTime).count();
        step_ns = std::chrono::nanoseconds(info.dt).count();
        if (wind_mps) {
            world.SetComponentData<sim::components::WorldLinearVelocity>(
                world.EntityByComponents(sim::components::Wind()), *wind_mps);
            wind_mps.reset();
        }
    }
};

/* Messages are delivered by another thread, and a flight repeats only if each command has arrived
 * before the next step. That thread keeps their order, so the controller has the first of two
 * copies once we have heard the second. */
class commander {
  public:
    commander(gz::transport::Node &node, const std::string &topic)
        : publisher(node.Advertise<msgs::Twist>(topic)) {
        if (!publisher || !node.Subscribe(topic, &commander::on_echo, this)) {
            quit("cannot publish on " + topic);
        }
    }

    void send(const gazebo_request &request) {
        msgs::Twist twist;
        twist.mutable_linear()->set_x(request.v_body_mps[0]);
        twist.mutable_linear()->set_y(request.v_body_mps[1]);
        twist.mutable_linear()->set_z(request.v_body_mps[2]);
        twist.mutable_angular()->set_z(request.yaw_rate_radps);
        publisher.Publish(twist);
        publisher.Publish(twist);
        sent += 2;
        std::unique_lock<std::mutex> lock(mutex);
        echoed.wait(lock, [this] { return heard >= sent; });
    }

  private:
    gz::transport::Node::Publisher publisher;
    std::mutex mutex;
    std::condition_variable echoed;
    uint64_t sent = 0, heard = 0;

    void on_echo(const msgs::Twist & /*twist*/) {
        const std::lock_guard<std::mutex> lock(mutex);
        heard++;
        echoed.notify_one();
    }
};

/* The renderer starts on a thread of its own, and the camera's topic appears once it has. */
void await_topic(sim::Server &server, gz::transport::Node &node, const std::string &topic) {
    std::fprintf(stderr, "tango-gazebo: waiting for a sensor to publish %s\n", topic.c_str());
    const std::string full = topic[0] == '/' ? topic : "/" + topic;
    for (std::vector<std::string> all; std::find(all.begin(), all.end(), full) == all.end();) {
        if (!server.RunOnce(true)) {
            quit("the world does not run");
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
        node.TopicList(all);
    }
    std::fprintf(stderr, "tango-gazebo: found %s\n", topic.c_str());
}

void step_until(sim::Server &server, const clock_and_wind &clock, int64_t until_ns) {
    while (clock.t_ns < until_ns) {
        const int64_t before_ns = clock.t_ns;
        const int64_t steps = clock.step_ns > 0 ? (until_ns - clock.t_ns) / clock.step_ns : 1;
        if (!server.Run(true, static_cast<uint64_t>(std::max<int64_t>(steps, 1)), false) ||
            clock.t_ns == before_ns) {
            quit("the world has stopped");
        }
    }
}

} // namespace

int main(int argc, char **argv) {
    const std::vector<std::string> args(argv, argv + argc);
    if (args.size() != 8 || args[1] != GAZEBO_WIRE_VERSION) {
        quit("only `tango sim --world gazebo` of the same version starts this program");
    }
    const std::string &camera_topic = args[4];
    setenv("OGRE2_RESOURCE_PATH", GAZEBO_PREFIX "/lib/OGRE-Next", 1);
    gz::common::Console::SetVerbosity(2);

    sim::ServerConfig config;
    config.SetSdfFile(args[2]);
    config.SetSeed(static_cast<unsigned>(std::stoul(args[3])));
    config.SetHeadlessRendering(true);
    config.SetUpdateRate(1e9); /* whatever the world's real-time factor */
    sim::Server server(config);
    const auto clock = std::make_shared<clock_and_wind>();
    if (!server.AddSystem(clock).value_or(false)) {
        quit("cannot load the world " + args[2]);
    }

    gz::transport::Node node;
    if (!node.Subscribe(args[5], on_imu) || !node.Subscribe(args[6], on_odometry)) {
        quit("cannot subscribe to " + args[5] + " and " + args[6]);
    }
    commander controller(node, args[7]);
    await_topic(server, node, camera_topic);

    bool watching = false;
    for (;;) {
        report({GAZEBO_STEPPED, clock->t_ns, {}});
        gazebo_request request;
        if (recv(GAZEBO_WIRE_FD, &request, sizeof request, MSG_WAITALL) != sizeof request) {
            _exit(0);
        }
        if ((request.with & GAZEBO_WITH_IMAGES) != 0 && !watching) {
            watching = node.Subscribe(camera_topic, on_image);
        }
        if ((request.with & GAZEBO_WITH_TWIST) != 0) {
            controller.send(request);
        }
        if ((request.with & GAZEBO_WITH_WIND) != 0) {
            const double *v = request.wind_world_mps;
            clock->wind_mps = gz::math::Vector3d(v[0], v[1], v[2]);
        }
        step_until(server, *clock, request.until_ns);
    }
}
