# Sidekiq with retries. Every fifth job is scheduled.
require "json"
require "socket"
require "sidekiq"
require "sidekiq/api"

Sidekiq.redis = {url: "redis://127.0.0.1:#{ENV.fetch("SERVER_PORT")}"}
Sidekiq.options[:poll_interval_average] = 0.2

class NumberedJob
  include Sidekiq::Worker
  sidekiq_retry_in { 1 }

  def perform(number)
    TCPSocket.open("127.0.0.1", ENV.fetch("FOREMAN_PORT")) do |foreman|
      foreman.puts(number)
      raise "told to fail" unless foreman.gets == "succeed\n"
    end
  end
end

if __FILE__ == $PROGRAM_NAME
  case ARGV[0]
  when "submit"
    Integer(ARGV[1]).times do |number|
      number % 5 == 4 ? NumberedJob.perform_in(2, number) : NumberedJob.perform_async(number)
    end
  when "report"
    stats = Sidekiq::Stats.new
    left = stats.enqueued + stats.scheduled_size + stats.retry_size + stats.dead_size
    puts({processed: stats.processed, failed: stats.failed, left: left}.to_json)
  end
end
