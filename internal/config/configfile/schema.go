package configfile

import (
	"strings"

	"github.com/lightgw/lightgw/internal/text/yamlfile"
)

var (
	fileSchema        = schema("the file", "version can pwm buses inputs values animations lamps safety status publish diagnostics")
	canSchema         = schema("can", "interface bitrate data_bitrate dbc messages signals")
	signalSchema      = schema("a signal", "invalid valid timeout")
	messageSchema     = schema("a message", "timeout e2e dtc did")
	e2eSchema         = schema("e2e", "profile data_id data_id_mode data_ids crc counter max_delta")
	lineSchema        = schema("a PWM line", "device chip channel frequency idle dtc")
	busSchema         = schema("a bus", "spi i2c speed error_pin enable_pin reset_pin read_back chips dtc")
	chipSchema        = schema("a chip", "name type address "+strings.Join(resistorKeys(), " ")+" pwm vled theta_ja shutdown_override write_only pwm_rate dtc did")
	wiredSchema       = schema("an input", "gpio active pull debounce hwmon iio scale offset period valid dtc did")
	lampSchema        = schema("a lamp", "outputs rgb lens current trim pwm vf fade curve indicator rules limp_home derate_floor on_failure dtc did")
	ruleSchema        = schema("a rule", "when level color flash flash_duty failed_flash flash_low min_flashes finish_flash sync sweep fade animation")
	fadeSchema        = schema("fade", "in out")
	animationSchema   = schema("an animation", "steps repeat reverse")
	stepSchema        = schema("a step", "time level color fade")
	fallbackSchema    = schema("limp_home", "level color flash flash_duty")
	safetySchema      = schema("safety", "supervise_when on_exit ambient")
	statusSchema      = schema("status", "id extended cycle")
	publicationSchema = schema("a published message", "cycle e2e signals")

	diagnosticsSchema = schema("diagnostics",
		"request_id response_id functional_id extended fd padding block_size st_min secret_file control_when identification")
	identificationSchema = schema("identification", "part_number supplier serial_number vin hardware_number")
)

func schema(of, keys string) yamlfile.Schema {
	return yamlfile.Schema{Of: of, Keys: strings.Fields(keys)}
}
